// SPDX-License-Identifier: GPL-2.0
/* The module and BPF, side by side in one kernel. test_kernels.sh runs it in a virtual machine. */
#include <arpa/inet.h>
#include <netinet/ip.h>
#include <stdio.h>

#include "datapath/cases.h"
#include "datapath/fixture.h"

#define MUTANTS 1500
#define BYTES (1 << 20)

enum {
	MODULE,
	BPF,
	SIDES
};

static struct probe *probes[SIDES];

static int new_probes(void **state)
{
	rig_pin(0);
	probes[MODULE] = probe_new(&lm_datapath_kmod);
	probes[BPF] = probe_new(&lm_datapath_bpf);
	return 0;
}

static int free_probes(void **state)
{
	probe_free(probes[MODULE]);
	probe_free(probes[BPF]);
	return 0;
}

static void print_bytes(const char *title, const void *data, size_t len)
{
	printf("# %s:", title);
	for (size_t i = 0; i < len; i++)
		printf("%s%02x", i % 8 ? "" : " ", ((const u8 *)data)[i]);
	putchar('\n');
}

static void print_outcome(const char *side, const struct outcome *outcome)
{
	printf("# %s: %u bytes on port %d,", side, outcome->out.len, outcome->out.port);
	for (int i = 0; i < __LM_CNT_MAX; i++) {
		if (outcome->counted[i])
			printf(" %s=%llu", lm_counter_name(i), outcome->counted[i]);
	}
	putchar('\n');
	print_bytes("  out", outcome->out.bytes, min(outcome->out.len, 128U));
	print_bytes("  upcall", &outcome->upcall, sizeof(outcome->upcall));
}

/* How often a source that has moved is reported depends on the clock. */
static void forget_stale(struct outcome *outcome)
{
	if (outcome->nr_upcalls && outcome->upcall.reason == LM_UPCALL_STALE) {
		memset(&outcome->upcall, 0, sizeof(outcome->upcall));
		outcome->counted[LM_CNT_UPCALLS] = outcome->nr_upcalls = 0;
	}
}

/* Every counter, every byte that comes out and where, and every byte of the upcall. */
static void compare(const char *name, const struct frame *frame, bool timeless)
{
	static struct outcome got[SIDES];

	for (int side = 0; side < SIDES; side++) {
		probe_send(probes[side], frame, &got[side]);
		if (timeless)
			forget_stale(&got[side]);
	}
	if (!memcmp(got[MODULE].counted, got[BPF].counted, sizeof(got->counted)) &&
	    !memcmp(&got[MODULE].upcall, &got[BPF].upcall, sizeof(got->upcall)) &&
	    got[MODULE].out.port == got[BPF].out.port && got[MODULE].out.len == got[BPF].out.len &&
	    !memcmp(got[MODULE].out.bytes, got[BPF].out.bytes, got->out.len))
		return;
	print_bytes("frame", frame->bytes, min(frame->len, 128U));
	print_outcome("module", &got[MODULE]);
	print_outcome("BPF", &got[BPF]);
	rig_fail("the data planes disagree on: %s", name);
}

static void agree_on_each_case(void **state)
{
	const struct frame_case *cases;
	size_t count = frame_cases(&cases);

	for (size_t i = 0; i < count; i++)
		compare(cases[i].name, &cases[i].frame, false);
}

static u64 held_or_dropped(struct probe *probe)
{
	return router_count(probe->router, LM_CNT_HELD) +
	       router_count(probe->router, LM_CNT_DROP_HOLD_FULL);
}

/* Sends to @count absent addresses at once. Returns how many of the packets were held. */
static u64 scan(struct probe *probe, u8 source, u32 count)
{
	u64 held = router_count(probe->router, LM_CNT_HELD), before = held_or_dropped(probe);

	for (u32 i = 0; i < count; i++) {
		struct frame packet = ipv4_packet_to(0x0a000000 + (source << 16) + i, 100);

		packet.bytes[offsetof(struct iphdr, saddr) + 3] = source;
		probe_inject(probe, &packet);
	}
	rig_wait(held_or_dropped(probe) == before + count);
	return router_count(probe->router, LM_CNT_HELD) - held;
}

static void agree_on_each_senders_share(void **state)
{
	for (int side = 0; side < SIDES; side++) {
		for (u8 source = 1; source <= 3; source++) {
			u32 share = LM_MAX_HELD >> source;

			assert_int_equal(scan(probes[side], source, share + 10), share);
		}
	}
}

static u64 draw(u64 below)
{
	static u64 seed;

	return lm_mix(++seed) % below;
}

static __be64 draw_addr(void)
{
	static const u64 addrs[] = { ADDR_SELF,	   ADDR_NO_CHILD,   ADDR_WEST,	  ADDR_EAST,
				     ADDR_NARROW,  ADDR_DEEP,	    ADDR_FOREIGN, ADDR_SHARED,
				     ADDR_UNKNOWN, ADDR_FAR_NARROW, ADDR_NO_LINK };

	return htobe64(addrs[draw(ARRAY_SIZE(addrs))] ^ (draw(3) ? 0 : 1ULL << draw(64)));
}

static void mutate(struct frame *frame)
{
	switch (draw(8)) {
	case 0:
	case 1:
		frame->hdr.dst_addr = draw_addr();
		break;
	case 2:
		frame->hdr.alt_addr = draw_addr();
		break;
	case 3:
		frame->hdr.last_hop = htobe64(NEIGHBOR_ID(draw(NEIGHBORS)));
		break;
	case 4:
		frame->hdr.flow = draw(256);
		frame->hdr.hop_limit = htons(draw(4));
		break;
	case 5:
		frame->hdr.len = draw(2) ? 0 : htons(draw(frame->len));
		break;
	case 6:
		frame->len = ETH_HLEN + 1 + draw(ETH_DATA_LEN);
		break;
	default:
		frame->bytes[ETH_HLEN + draw(LM_HLEN + 40)] ^= 1 << draw(8);
	}
}

static void agree_on_mutants(void **state)
{
	const struct frame_case *cases;
	size_t count = frame_cases(&cases);

	for (int tried = 0; tried < MUTANTS;) {
		const struct frame_case *parent = &cases[draw(count)];
		struct frame frame = parent->frame;

		for (int i = draw(3); i >= 0; i--)
			mutate(&frame);
		/* Only the module has sockets. */
		if (frame.port == PORT_HOST || frame.hdr.proto == LM_PROTO_DGRAM)
			continue;
		compare(parent->name, &frame, true);
		/* Neither side may run out of upcalls. */
		usleep(4 * SEC / LM_MAX_UPCALLS_PER_SEC);
		tried++;
	}
	for (int fate = LM_CNT_DROP_MALFORMED; fate <= LM_CNT_DROP_PROTOCOL; fate++)
		assert_true(router_count(probes[BPF]->router, fate) > 0);
}

/* Each kind segments for the other, and hands the other GSO packets, in both directions. */
static void mix_on_a_line(void **state)
{
	const struct lm_datapath_ops *module = &lm_datapath_kmod, *bpf = &lm_datapath_bpf;
	struct line *line = *state = line_new(5);
	struct node *first = line->node[0], *last = line_end(line);

	line_start(line, &(struct line_options){ { module, bpf, module, bpf, bpf }, 0xd });
	for (u32 flags = 0; flags <= LM_LINK_F_GSO; flags++) {
		transfer(first, last, address_of(last->self.id, LINE_PORT), BYTES);
		transfer(last, first, address_of(first->self.id, LINE_PORT), BYTES);
		router_meet(line->node[1], "right", line->node[2], "left", LM_LINK_F_GSO);
		router_meet(line->node[2], "left", line->node[1], "right", LM_LINK_F_GSO);
	}
	for (int i = 0; i < line->count; i++)
		assert_int_equal(router_drops(line->node[i]), 0);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(agree_on_each_case, new_probes, free_probes),
		cmocka_unit_test_setup_teardown(agree_on_mutants, new_probes, free_probes),
		cmocka_unit_test_setup_teardown(agree_on_each_senders_share, new_probes,
						free_probes),
		line_test(mix_on_a_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
