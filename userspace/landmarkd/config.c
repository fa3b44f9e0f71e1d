// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fnmatch.h>
#include <strings.h>

#include "landmarkd/config.h"
#include "landmarkd/ip.h"

#define SPACE " \t"
#define SEPARATORS SPACE ","
/* Leaves room for the suffix of the BPF data plane's second interface. */
#define DEVICE_NAME_MAX (IFNAMSIZ - 5)

struct key {
	const char *name;
	int (*parse)(struct config *config, const struct key *key, char *value,
		     struct lm_error *err);
	size_t offset;
	u32 least, most;
};

static void *field(struct config *config, const struct key *key)
{
	return (char *)config + key->offset;
}

static int read_switch(const char *name, const char *value, bool *on, struct lm_error *err)
{
	*on = !strcasecmp(value, "on");
	if (!*on && strcasecmp(value, "off"))
		return lm_fail(err, -EINVAL, "%s is on or off, not \"%s\"", name, value);
	return 0;
}

static int read_number(const struct key *key, const char *value, u32 *out, struct lm_error *err)
{
	char *end;
	u64 number = strtoull(value, &end, 10);

	if (!isdigit((unsigned char)*value) || *end || number < key->least || number > key->most)
		return lm_fail(err, -EINVAL, "%s is a whole number from %u to %u, not \"%s\"",
			       key->name, key->least, key->most, value);
	*out = number;
	return 0;
}

static int read_number_or_auto(const struct key *key, const char *value, u32 *out,
			       struct lm_error *err)
{
	*out = 0;
	return strcasecmp(value, "auto") ? read_number(key, value, out, err) : 0;
}

static int parse_switch(struct config *config, const struct key *key, char *value,
			struct lm_error *err)
{
	return read_switch(key->name, value, field(config, key), err);
}

static int parse_number(struct config *config, const struct key *key, char *value,
			struct lm_error *err)
{
	return read_number(key, value, field(config, key), err);
}

static int parse_automatic(struct config *config, const struct key *key, char *value,
			   struct lm_error *err)
{
	return read_number_or_auto(key, value, field(config, key), err);
}

static int parse_path(struct config *config, const struct key *key, char *value,
		      struct lm_error *err)
{
	char **path = field(config, key);

	free(*path);
	*path = xstrdup(value);
	return 0;
}

static int parse_name(struct config *config, const struct key *key, char *value,
		      struct lm_error *err)
{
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

static int parse_device(struct config *config, const struct key *key, char *value,
			struct lm_error *err)
{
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

static int parse_datapath(struct config *config, const struct key *key, char *value,
			  struct lm_error *err)
{
	static const char *const words[] = {
		[DATAPATH_AUTO] = "auto", [DATAPATH_KMOD] = "kmod", [DATAPATH_BPF] = "bpf"
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(value, words[i])) {
			config->datapath = i;
			return 0;
		}
	}
	return lm_fail(err, -EINVAL, "datapath is auto, kmod or bpf, not \"%s\"", value);
}

static int parse_ipv4_range(struct config *config, const struct key *key, char *value,
			    struct lm_error *err)
{
	struct lm_prefix *range = &config->ipv4_range;
	int ret;

	range->len = 0;
	if (!strcasecmp(value, "off"))
		return 0;
	ret = prefix_parse(value, range, err);
	if (!ret &&
	    (!lm_key_is_ipv4(&range->key) || prefix_bits(range) < 8 || prefix_bits(range) > 24))
		return lm_fail(err, -EINVAL,
			       "ipv4_range is off, or an IPv4 prefix of 8 to 24 bits, not \"%s\"",
			       value);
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

static int parse_host(struct config *config, const struct key *key, char *value,
		      struct lm_error *err)
{
	struct lm_name name;
	int ret = host_name_parse(value, &name, err);

	if (ret)
		return ret;
	if (config->hosts.count == key->most)
		return lm_fail(err, -ENOSPC, "more than %u hosts", key->most);
	array_add(&config->hosts, name);
	return 0;
}

static int parse_prefixes(struct config *config, const struct key *key, char *value,
			  struct lm_error *err)
{
	typeof(config->prefixes) *prefixes = field(config, key);
	char *rest;

	for (char *word = strtok_r(value, SEPARATORS, &rest); word;
	     word = strtok_r(NULL, SEPARATORS, &rest)) {
		struct lm_prefix prefix;
		int ret = prefix_parse(word, &prefix, err);

		if (ret)
			return ret;
		if (prefixes->count == key->most)
			return lm_fail(err, -ENOSPC, "more than %u of \"%s\"; merge some",
				       key->most, key->name);
		array_add(prefixes, prefix);
	}
	return 0;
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

int config_add_interface(struct config *config, const char *pattern, struct lm_error *err)
{
	return add_rule(config, pattern, USE_LINK, err);
}

static int parse_link_option(struct link_rule *options, const char *word, const char *value,
			     struct lm_error *err)
{
	static const struct key cost_key = { "cost", .most = LM_MAX_COST };
	u32 cost;
	bool gso;
	int ret;

	if (!value)
		return lm_fail(err, -EINVAL, "%s needs a value", word);
	if (!strcasecmp(word, "gso")) {
		ret = read_switch(word, value, &gso, err);
		options->gso = gso;
	} else {
		ret = read_number_or_auto(&cost_key, value, &cost, err);
		options->cost = cost;
	}
	return ret;
}

/* NAME... [cost N] [gso on|off] */
static int parse_interfaces(struct config *config, const struct key *key, char *value,
			    struct lm_error *err)
{
	struct link_rule options = { .cost = UNSET, .gso = UNSET };
	enum link_use use = key->least;
	u32 first = config->rules.count;
	char *rest;
	int ret = 0;

	for (char *word = strtok_r(value, SEPARATORS "=", &rest); word && !ret;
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
	if (!ret && first == config->rules.count)
		return lm_fail(err, -EINVAL, "%s needs an interface's name", key->name);
	for (u32 i = first; i < config->rules.count; i++) {
		config->rules.items[i].cost = options.cost;
		config->rules.items[i].gso = options.gso;
	}
	return ret;
}

#define AT(field) offsetof(struct config, field)

static const struct key keys[] = {
	{ "name", parse_name },
	{ "interface", parse_interfaces, .least = USE_LINK },
	{ "access", parse_interfaces, .least = USE_ACCESS },
	{ "ignore", parse_interfaces, .least = USE_IGNORE },
	{ "cost", parse_automatic, AT(cost), 0, LM_MAX_COST },
	{ "gso", parse_switch, AT(gso) },
	{ "datapath", parse_datapath },
	{ "device", parse_device },
	{ "mtu", parse_automatic, AT(mtu), LM_MIN_MTU - LM_HLEN, 65535 - LM_HLEN },
	{ "xdp", parse_switch, AT(xdp) },
	{ "state_dir", parse_path, AT(state_dir) },
	{ "key_file", parse_path, AT(key_file) },
	{ "host", parse_host, .most = LM_MAX_HOSTS / 2 },
	{ "host_timeout_s", parse_number, AT(host_timeout_s), 3, 86400 },
	{ "prefix", parse_prefixes, AT(prefixes), .most = LM_MAX_PREFIXES },
	{ "route", parse_prefixes, AT(routes), .most = MAX_IP_ROUTES },
	{ "accept_prefixes", parse_switch, AT(accept_prefixes) },
	{ "last_resort", parse_switch, AT(last_resort) },
	{ "ipv4_range", parse_ipv4_range },
};

void config_init(struct config *config)
{
	*config = (struct config){
		.device = "lm0",
		.last_resort = true,
		.accept_prefixes = true,
		.host_timeout_s = 60,
	};
	prefix_parse("100.64.0.0/10", &config->ipv4_range, NULL);
	lm_settings_init(&config->settings);
}

void config_free(struct config *config)
{
	free(config->state_dir);
	free(config->key_file);
	array_free(&config->rules);
	array_free(&config->hosts);
	array_free(&config->prefixes);
	array_free(&config->routes);
	explicit_bzero(config, sizeof(*config));
}

static int unknown_key(const char *name, struct lm_error *err)
{
	struct suggestion suggestion = { name };

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		suggest(&suggestion, keys[i].name);
	for (unsigned int i = 0; lm_settings_key(i, NULL); i++)
		suggest(&suggestion, lm_settings_key(i, NULL));
	if (suggestion.best)
		return lm_fail(err, -ENOENT, "unknown key \"%s\"; did you mean \"%s\"?", name,
			       suggestion.best);
	return lm_fail(err, -ENOENT, "unknown key \"%s\"; landmarkd.conf(5) lists them", name);
}

int config_set(struct config *config, const char *name, char *value, struct lm_error *err)
{
	int ret;

	for (const struct key *key = keys; key < keys + ARRAY_SIZE(keys); key++) {
		if (strcmp(name, key->name))
			continue;
		if (!*value)
			return lm_fail(err, -EINVAL, "%s is empty; give it a value", name);
		return key->parse(config, key, value, err);
	}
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
