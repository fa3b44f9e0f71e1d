// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fnmatch.h>
#include <strings.h>

#include "landmarkd/base/address.h"
#include "landmarkd/config/config.h"
#include "landmarkd/config/suggest.h"

#define SPACE " \t"
#define SEPARATORS SPACE ","
/* Leaves room for the suffix of the BPF data plane's second interface. */
#define DEVICE_NAME_MAX (IFNAMSIZ - 5)

/* The limits of ipv4_range: it has to leave room for routers, and for the rest of the Internet. */
#define IPV4_RANGE_MIN_BITS 8
#define IPV4_RANGE_MAX_BITS 24
/* A silent host needs a few seconds in which to be probed, and after a day it has surely gone. */
#define MIN_HOST_TIMEOUT_S 3
#define MAX_HOST_TIMEOUT_S 86400

/* The word "auto" is stored as zero. */
static int parse_automatic(const struct lm_setting *key, void *object, const char *value,
			   struct lm_error *err)
{
	if (strcasecmp(value, "auto"))
		return lm_setting_whole(key, object, value, err);
	*(u32 *)lm_setting_field(key, object) = 0;
	return 0;
}

static int parse_path(const struct lm_setting *key, void *object, const char *value,
		      struct lm_error *err)
{
	char **path = lm_setting_field(key, object);

	free(*path);
	*path = xstrdup(value);
	return 0;
}

static int parse_name(const struct lm_setting *key, void *object, const char *value,
		      struct lm_error *err)
{
	struct config *config = object;
	struct lm_name name;
	int ret = lm_name_parse(value, &name, err);

	if (ret)
		return ret;
	if (name.is_ip)
		return lm_fail(err, -EINVAL,
			       "a router's name cannot be an IP address; use \"host %s\"", value);
	strcpy(config->name, name.text);
	return 0;
}

static int parse_trust(const struct lm_setting *key, void *object, const char *value,
		       struct lm_error *err)
{
	((struct config *)object)->trust_given = true;
	return lm_setting_word(key, object, value, err);
}

static int parse_device(const struct lm_setting *key, void *object, const char *value,
			struct lm_error *err)
{
	struct config *config = object;
	bool plain = isalnum((unsigned char)*value);

	for (const char *c = value; *c; c++)
		plain &= isalnum((unsigned char)*c) || strchr("-_.", *c);
	if (!plain || strlen(value) > DEVICE_NAME_MAX)
		return lm_fail(err, -EINVAL,
			       "device is up to %d letters, digits, dots and dashes, not \"%s\"",
			       DEVICE_NAME_MAX, value);
	strcpy(config->device, value);
	return 0;
}

static int parse_ipv4_range(const struct lm_setting *key, void *object, const char *value,
			    struct lm_error *err)
{
	struct config *config = object;
	struct lm_prefix *range = &config->ipv4_range;
	int ret;

	range->len = 0;
	if (!strcasecmp(value, "off"))
		return 0;
	ret = prefix_parse(value, range, err);
	if (!ret && (!lm_key_is_ipv4(&range->key) || prefix_bits(range) < IPV4_RANGE_MIN_BITS ||
		     prefix_bits(range) > IPV4_RANGE_MAX_BITS))
		return lm_fail(err, -EINVAL,
			       "ipv4_range is off, or an IPv4 prefix of %d to %d bits, not \"%s\"",
			       IPV4_RANGE_MIN_BITS, IPV4_RANGE_MAX_BITS, value);
	return ret;
}

int host_name_parse(const char *text, struct lm_name *name, struct lm_error *err)
{
	int ret = lm_name_parse(text, name, err);

	if (ret || !name->is_ip)
		return ret;
	if (ip_is_landmark(&name->key))
		return lm_fail(err, -EINVAL, "%s is a router's own address, and cannot be a host",
			       name->text);
	if (!ip_is_routable(&name->key))
		return lm_fail(err, -EINVAL,
			       "%s is loopback, link-local, multicast or reserved, not a host",
			       name->text);
	return 0;
}

static int parse_host(const struct lm_setting *key, void *object, const char *value,
		      struct lm_error *err)
{
	struct config *config = object;
	struct lm_name name;
	int ret = host_name_parse(value, &name, err);

	if (ret)
		return ret;
	if (config->hosts.count == MAX_CONFIGURED_HOSTS)
		return lm_fail(err, -ENOSPC, "more than %d hosts", MAX_CONFIGURED_HOSTS);
	array_add(&config->hosts, name);
	return 0;
}

static int parse_prefixes(const struct lm_setting *key, void *object, const char *value,
			  struct lm_error *err)
{
	struct prefix_list *prefixes = lm_setting_field(key, object);
	char *words = xstrdup(value), *rest;
	int ret = 0;

	for (char *word = strtok_r(words, SEPARATORS, &rest); word && !ret;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		struct lm_prefix prefix;

		ret = prefix_parse(word, &prefix, err);
		if (!ret && prefixes->count == key->most)
			ret = lm_fail(err, -ENOSPC, "more than %.0f of \"%s\"; merge some",
				      key->most, key->name);
		if (!ret)
			array_add(prefixes, prefix);
	}
	free(words);
	return ret;
}

static int parse_probes(const struct lm_setting *key, void *object, const char *value,
			struct lm_error *err)
{
	if (strchr(value, '/'))
		return lm_fail(err, -EINVAL, "%s takes addresses, not prefixes", key->name);
	return parse_prefixes(key, object, value, err);
}

static int parse_ranges(const struct lm_setting *key, void *object, const char *value,
			struct lm_error *err)
{
	struct config *config = object;
	int ret = parse_prefixes(key, object, value, err);

	array_for_each(range, &config->ranges)
		if (!ret && !prefix_bits(range))
			ret = lm_fail(
				err, -EINVAL,
				"a range is where the LANs lie, such as 10.0.0.0/8, and not every address");
	return ret;
}

static int add_gateway(struct lm_gateway_policy *policy, const char *word, struct lm_error *err)
{
	struct lm_name name;
	int ret = lm_name_parse(word, &name, err);

	if (ret)
		return ret;
	if (name.is_ip ? !ip_is_landmark(&name.key) : !!strchr(word, '/'))
		return lm_fail(err, -EINVAL, "gateway takes routers' names, not the address %s",
			       word);
	if (policy->count == LM_MAX_PREFERRED)
		return lm_fail(err, -ENOSPC, "more than %d gateways", LM_MAX_PREFERRED);
	policy->names[policy->count++] = name.id;
	return 0;
}

/* The value is NAME... [only]. */
static int parse_gateways(const struct lm_setting *key, void *object, const char *value,
			  struct lm_error *err)
{
	struct lm_gateway_policy policy = {};
	char *words = xstrdup(value), *rest;
	struct config *config = object;
	int ret = 0;

	for (char *word = strtok_r(words, SEPARATORS, &rest); word && !ret;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		bool only = !strcasecmp(word, "only");

		if (policy.only || (only && !policy.count))
			ret = lm_fail(err, -EINVAL, "write gateway NAME... [only]");
		else if (!only)
			ret = add_gateway(&policy, word, err);
		policy.only = only;
	}
	free(words);
	config->gateways = policy;
	return ret;
}

bool link_rule_is_glob(const struct link_rule *rule)
{
	return strpbrk(rule->pattern, "*?[");
}

bool link_rule_matches(const struct link_rule *rule, const char *name)
{
	return !strcmp(rule->pattern, name) ||
	       (link_rule_is_glob(rule) && !fnmatch(rule->pattern, name, 0));
}

int link_rule_init(struct link_rule *rule, const char *pattern, enum link_use use,
		   struct lm_error *err)
{
	*rule = (struct link_rule){ .use = use, .cost = UNSET, .gso = UNSET };
	strncpy(rule->pattern, pattern, PATTERN_MAX);
	if (!*pattern || strpbrk(pattern, "/=\n" SPACE) ||
	    strlen(pattern) > (link_rule_is_glob(rule) ? PATTERN_MAX : IFNAMSIZ - 1))
		return lm_fail(err, -EINVAL,
			       "\"%s\" cannot be an interface's name; \"ip link\" lists them",
			       pattern);
	return 0;
}

static int add_rule(struct config *config, const char *pattern, enum link_use use,
		    struct lm_error *err)
{
	struct link_rule rule;
	int ret = link_rule_init(&rule, pattern, use, err);

	if (ret)
		return ret;
	if (config->rules.count == MAX_LINK_RULES)
		return lm_fail(err, -ENOSPC, "more than %d interfaces; use a glob", MAX_LINK_RULES);
	array_add(&config->rules, rule);
	return 0;
}

static void remember(struct config *config, const char *name, const char *value)
{
	const struct lm_setting *key =
		lm_setting_find(config_table(), name) ?: lm_setting_find(lm_settings_table(), name);

	if (key)
		array_add(&config->given, (struct given){ key, xstrdup(value) });
}

int config_add_interface(struct config *config, const char *pattern, struct lm_error *err)
{
	remember(config, "interface", pattern);
	return add_rule(config, pattern, USE_LINK, err);
}

static int parse_link_option(struct link_rule *options, const char *word, const char *value,
			     struct lm_error *err)
{
	const struct lm_setting gso_key = { word }, cost_key = { "cost", .most = LM_MAX_COST };
	bool gso = false;
	u32 cost = 0;
	int ret;

	if (!value)
		return lm_fail(err, -EINVAL, "%s needs a value", word);
	if (!strcasecmp(word, "gso")) {
		ret = lm_setting_switch(&gso_key, &gso, value, err);
		options->gso = gso;
	} else {
		ret = parse_automatic(&cost_key, &cost, value, err);
		options->cost = cost;
	}
	return ret;
}

/* The value is NAME... [cost N] [gso on|off], and the key's flags hold the interfaces' use. */
static int parse_interfaces(const struct lm_setting *key, void *object, const char *value,
			    struct lm_error *err)
{
	struct config *config = object;
	struct link_rule options = { .cost = UNSET, .gso = UNSET };
	enum link_use use = key->flags;
	u32 first = config->rules.count;
	char *words = xstrdup(value), *rest;
	int ret = 0;

	for (char *word = strtok_r(words, SEPARATORS "=", &rest); word && !ret;
	     word = strtok_r(NULL, SEPARATORS "=", &rest)) {
		if (use == USE_LINK && (!strcasecmp(word, "cost") || !strcasecmp(word, "gso")))
			ret = parse_link_option(&options, word,
						strtok_r(NULL, SEPARATORS "=", &rest), err);
		else if (options.cost != UNSET || options.gso != UNSET ||
			 !word[strspn(word, "0123456789")] || !strcmp(word, "on"))
			ret = lm_fail(err, -EINVAL, "unexpected \"%s\"; write %s NAME...%s", word,
				      key->name, use == USE_LINK ? " [cost N] [gso on|off]" : "");
		else
			ret = add_rule(config, word, use, err);
	}
	free(words);
	if (!ret && first == config->rules.count)
		return lm_fail(err, -EINVAL, "%s needs an interface's name", key->name);
	for (u32 i = first; i < config->rules.count; i++) {
		config->rules.items[i].cost = options.cost;
		config->rules.items[i].gso = options.gso;
	}
	return ret;
}

#define KEY(field) LM_SETTING(struct config, field)

static const struct lm_setting keys[] = {
	{ KEY(name), parse_name },
	{ "interface", .parse = parse_interfaces, .flags = USE_LINK, .repeats = true },
	{ "access", .parse = parse_interfaces, .flags = USE_ACCESS, .repeats = true },
	{ "ignore", .parse = parse_interfaces, .flags = USE_IGNORE, .repeats = true },
	{ KEY(cost), parse_automatic, .most = LM_MAX_COST, .initial = "auto" },
	{ KEY(gso), LM_SWITCH },
	{ "leaf", offsetof(struct config, guards), guards_parse_leaf, .repeats = true },
	{ "block", offsetof(struct config, guards), guards_parse_block, .repeats = true },
	{ KEY(datapath), LM_WORDS("auto", "kmod", "bpf") },
	{ KEY(device), parse_device, .initial = "lm0" },
	{ KEY(mtu), parse_automatic, .least = LM_MIN_MTU - LM_HLEN, .most = UINT16_MAX - LM_HLEN,
	  .initial = "auto" },
	{ KEY(xdp), LM_SWITCH },
	{ KEY(state_dir), parse_path },
	{ KEY(key_file), parse_path },
	{ KEY(listen), LM_WHOLE(1, MAX_LISTEN_PORT) },
	{ "peer", offsetof(struct config, peers), peer_list_parse, .repeats = true },
	{ KEY(peer_mtu), parse_automatic, .least = LM_MIN_MTU, .most = MAX_PEER_MTU,
	  .initial = "auto" },
	{ KEY(trust), parse_trust, .words = (const char *const[]){ "off", "first", "ca", NULL } },
	{ KEY(admit), LM_WORDS("members", "any") },
	{ KEY(encrypt), LM_WORDS("off", "prefer", "require") },
	{ KEY(max_sessions), LM_WHOLE(1, MAX_SESSIONS), .initial = "1024" },
	{ KEY(session_idle_s), LM_WHOLE(MIN_SESSION_IDLE_S, MAX_SESSION_IDLE_S), .initial = "180" },
	{ "host", .parse = parse_host, .repeats = true },
	{ KEY(host_timeout_s), LM_WHOLE(MIN_HOST_TIMEOUT_S, MAX_HOST_TIMEOUT_S), .initial = "60" },
	{ "prefix", offsetof(struct config, prefixes), parse_prefixes, .most = LM_MAX_PREFIXES,
	  .repeats = true },
	{ "route", offsetof(struct config, routes), parse_prefixes, .most = MAX_IP_ROUTES,
	  .repeats = true },
	{ "uplink_probe", offsetof(struct config, uplink_probes), parse_probes,
	  .most = MAX_UPLINK_PROBES, .repeats = true },
	{ KEY(announce_hosts), LM_SWITCH, .initial = "on" },
	{ "range", offsetof(struct config, ranges), parse_ranges, .most = LM_MAX_RANGES,
	  .repeats = true },
	{ "gateway", .parse = parse_gateways },
	{ KEY(accept_prefixes), LM_SWITCH, .initial = "on" },
	{ KEY(last_resort), LM_SWITCH, .initial = "on" },
	{ KEY(ipv4_range), parse_ipv4_range, .initial = "100.64.0.0/10" },
	{}
};

const struct lm_setting *config_table(void)
{
	return keys;
}

void config_init(struct config *config)
{
	*config = (struct config){};
	lm_setting_defaults(keys, config);
	lm_settings_init(&config->settings);
}

void config_free(struct config *config)
{
	array_for_each(given, &config->given)
		free(given->value);
	array_free(&config->given);
	free(config->state_dir);
	free(config->key_file);
	array_free(&config->rules);
	guards_free(&config->guards);
	array_free(&config->hosts);
	array_free(&config->prefixes);
	array_free(&config->routes);
	array_free(&config->uplink_probes);
	array_free(&config->peers);
	array_free(&config->ranges);
	explicit_bzero(config, sizeof(*config));
}

bool config_authenticates(const struct config *config)
{
	return config->key_file || config->trust == LM_TRUST_CA;
}

int config_finish(struct config *config, struct lm_error *err)
{
	if (config->encrypt && !config->trust_given)
		config->trust = LM_TRUST_FIRST;
	if (config->encrypt && config->trust == LM_TRUST_OFF)
		return lm_fail(err, -EINVAL,
			       "encrypt takes its keys from cards, so trust must be first or ca");
	if ((config->listen || config->peers.count) && !config_authenticates(config))
		return lm_fail(err, -ENOKEY, PEERS_NEED_A_KEY);
	return 0;
}

static int unknown_key(const char *name, struct lm_error *err)
{
	struct suggestion suggestion = { name };

	for (const struct lm_setting *key = keys; key->name; key++)
		suggest(&suggestion, key->name);
	for (unsigned int i = 0; lm_settings_key(i, NULL); i++)
		suggest(&suggestion, lm_settings_key(i, NULL));
	if (suggestion.best)
		return lm_fail(err, -ENOENT, "unknown key \"%s\"; did you mean \"%s\"?", name,
			       suggestion.best);
	return lm_fail(err, -ENOENT, "unknown key \"%s\"; landmarkd.conf(5) lists them", name);
}

int config_set(struct config *config, const char *name, const char *value, struct lm_error *err)
{
	const struct lm_setting *key = lm_setting_find(keys, name);
	int ret;

	remember(config, name, value);
	if (key && !*value)
		return lm_fail(err, -EINVAL, "%s is empty; give it a value", name);
	if (key)
		return key->parse(key, config, value, err);
	ret = lm_settings_set(&config->settings, name, value, err);
	return ret == -ENOENT ? unknown_key(name, err) : ret;
}

static char *unquote(char *value)
{
	size_t len = strlen(value);

	if (len < 2 || !strchr("\"'", *value) || strchr(value + 1, *value) != value + len - 1)
		return value;
	value[len - 1] = '\0';
	return value + 1;
}

int config_line(struct config *config, char *line, struct lm_error *err)
{
	char *end = line + strcspn(line, SPACE "="), *value = end + strspn(end, SPACE);

	value += *value == '=';
	*end = '\0';
	for (char *c = line; *c; c++)
		*c = *c == '-' ? '_' : tolower((unsigned char)*c);
	return config_set(config, line, unquote(lm_text_trim(value)), err);
}

/* A comment begins at a # that starts a word outside quotes. No-break spaces count as spaces. */
static char *tidy_line(char *line)
{
	bool quoted = false;
	char *to = line;

	for (const char *c = line; *c; c++) {
		if (*c == '#' && !quoted && (to == line || strchr(SPACE, to[-1])))
			break;
		quoted ^= *c == '"';
		if (strncmp(c, "\u00a0", 2)) {
			*to++ = *c;
		} else {
			*to++ = ' ';
			c++;
		}
	}
	*to = '\0';
	return lm_text_trim(line);
}

int config_parse(struct config *config, struct lm_textfile *file, struct lm_error *err)
{
	char *line;

	while ((line = lm_textfile_line(file))) {
		int ret;

		line = tidy_line(line);
		ret = *line ? config_line(config, line, err) : 0;
		if (ret)
			return lm_textfile_fail(file, err, ret, "%s", err->text);
	}
	return 0;
}
