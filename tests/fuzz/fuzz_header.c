// SPDX-License-Identifier: GPL-2.0
/* A data header and a few routes, through the checks and the decision that every data plane uses. */
#include <landmark/forward.h>

#include "util/base.h"

#define ROUTES 8
#define SELF_ID 1
#define HOST_ID 2

/* Not assert(), which NDEBUG would turn off. */
#define require(condition) ((condition) ? (void)0 : abort())

struct input {
	struct lm_hdr hdr;
	u8 frame_len, from_flags, domain;
	struct {
		u8 len, nr_paths, via;
		u8 near; /* which address it is a prefix of, and which bit of that it gets wrong */
	} routes[ROUTES];
};

struct lm_tables {
	struct lm_route routes[ROUTES];
};

lm_inline u32 lm_tables_lengths(struct lm_tables *tables, u64 addr)
{
	u32 lengths = 0;

	for (int i = 0; i < ROUTES; i++)
		lengths |= 1U << tables->routes[i].len / LM_LEN_STEP;
	return lengths;
}

lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, u64 prefix, u32 len)
{
	for (int i = 0; i < ROUTES; i++) {
		if (tables->routes[i].prefix == prefix && tables->routes[i].len == len)
			return &tables->routes[i];
	}
	return NULL;
}

lm_inline bool lm_tables_has_host(struct lm_tables *tables, u64 id)
{
	return id == HOST_ID;
}

static const struct lm_route *scan(const struct lm_tables *tables, u64 addr)
{
	const struct lm_route *best = NULL;

	for (const struct lm_route *route = tables->routes; route < tables->routes + ROUTES;
	     route++) {
		if ((addr & lm_mask(route->len)) == route->prefix &&
		    (!best || route->len > best->len))
			best = route;
	}
	return best;
}

static void fill(struct lm_tables *tables, const struct input *in)
{
	for (int i = 0; i < ROUTES; i++) {
		u8 near = in->routes[i].near;
		u64 addr = __be64_to_cpu(near & 0x80 ? in->hdr.alt_addr : in->hdr.dst_addr);
		struct lm_route *route = &tables->routes[i];

		route->len = (LM_NR_LENGTHS - 1 - in->routes[i].len % LM_NR_LENGTHS) * LM_LEN_STEP;
		route->prefix =
			(addr ^ (u64) !(near & 0x40) << (near & 0x3f)) & lm_mask(route->len);
		route->nr_paths = in->routes[i].nr_paths % (LM_MAX_PATHS + 1);
		for (int path = 0; path < route->nr_paths; path++)
			route->path[path].id = in->routes[i].via + path;
	}
}

static void check_forwarded(const struct lm_tables *tables, const struct lm_hdr *before,
			    const struct lm_hdr *after, const struct lm_verdict *v)
{
	require(v->route == scan(tables, __be64_to_cpu(after->dst_addr)));
	require(v->via >= v->route->path && v->via < v->route->path + v->route->nr_paths);
	require(v->second || v->via->id != __be64_to_cpu(before->last_hop));
	require(after->last_hop == __cpu_to_be64(SELF_ID));
	require(after->hop_limit);
	require(__be16_to_cpu(after->hop_limit) + 1 == __be16_to_cpu(before->hop_limit));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);
int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct lm_self self = { .id = SELF_ID };
	struct lm_tables tables = {};
	struct input in = {};
	struct lm_verdict v;
	struct lm_hdr hdr;
	u32 frame_len;
	u64 dst_id;

	memcpy(&in, data, min(size, sizeof(in)));
	frame_len = LM_HLEN + in.frame_len;
	hdr = in.hdr;
	if (lm_hdr_check(&hdr, frame_len))
		return 0;
	require(lm_hdr_len(&hdr) <= lm_packet_len(&hdr, frame_len));
	require(lm_packet_len(&hdr, frame_len) <= frame_len);

	fill(&tables, &in);
	self.domain = in.domain;
	dst_id = __be64_to_cpu(hdr.dst_id);
	lm_decide(&tables, &self, &hdr, in.from_flags, &v);

	require(!lm_hdr_check(&hdr, frame_len));
	require(hdr.dst_id == in.hdr.dst_id && hdr.src_id == in.hdr.src_id);
	require(hdr.dst_addr == (v.second ? in.hdr.alt_addr : in.hdr.dst_addr));
	require(hdr.alt_addr == (v.second ? 0 : in.hdr.alt_addr));
	require(dst_id != SELF_ID || v.what == LM_CNT_DELIVERED);
	if (v.what == LM_CNT_DELIVERED)
		require(dst_id == SELF_ID || dst_id == HOST_ID);
	if (v.what == LM_CNT_DROP_NO_ROUTE)
		require(!scan(&tables, __be64_to_cpu(hdr.dst_addr)));
	if (v.what != LM_CNT_FORWARDED)
		return 0;
	check_forwarded(&tables, &in.hdr, &hdr, &v);
	if (in.from_flags & LM_NEIGHBOR_F_NO_TRANSIT)
		require(lm_addr_domain(__be64_to_cpu(hdr.dst_addr)) == self.domain);
	return 0;
}
