// SPDX-License-Identifier: GPL-2.0
#include "sim/scratch.h"
#include "topology/topology.h"

static struct topology *load(const char *spec)
{
	struct topology *topo;
	struct lm_error err;

	if (topo_load(spec, &topo, &err))
		fail_msg("%s", err.text);
	return topo;
}

static const struct topo_link *link_between(const struct topology *topo, const char *a,
					    const char *b)
{
	u32 link = topo_find_link(topo, topo_find(topo, a), topo_find(topo, b));

	if (link == TOPO_NONE)
		fail_msg("no link between %s and %s", a, b);
	return &topo->links[link];
}

static void every_spelling_gives_the_same_graph(void **state)
{
	static const char *const files[] = {
		"1 2 1.5\n2 3\n", "# links\r\n\r\n  1   2  1.5 # slow\r\n% more\r\n2\t3",
		"source,target,cost\n1,2,1.5\n2,3,\n,,\n",
		"sep=;\nMy network;;\n\nFrom;To;Weight\n\"1\";\"2\";1,5\n2;3\n",
		"1\t\t2\t1.5\n2\t\t3\n", "1|2|1.5\n2|3|-1\n",
		"| Node A | Node B | Cost |\n|---|---|---|\n| 1 | 2 | 1.5 |\n| 2 | 3 | |\n",
		"type,weight,Target,Source\nwifi,1.5,2,1\nvpn,,3,2\n",
		"left right\n1 2\n2 3\n@link 1 2 cost=1.5\n", "1, 2, 1.5\n2, 3\n",
		"1 2 1,5\n2\u00a03\n", "1 2 {'weight': 1.5}\n2 3 {}\n",
		/* NOLINTBEGIN(bugprone-suspicious-missing-comma) */
		"graph [ # a comment\n node [ id 1 ] node [ id 2 ] node [ id 3 ]\n"
		"edge [ source 1 target 2 weight 1.5 ] edge [ source 3 target 2 ] ]",
		"\n<?xml version='1.0' encoding='utf-16'?><graphml>"
		"<key id='w' for='edge' attr.name='weight'/><graph><node id='1'/><node id='2'/>"
		"<edge source='1' target='2'><data key='w'> 1.5 </data></edge>"
		"<edge source='2' target='3'/><node id='3'/></graph></graphml>",
		"{\"nodes\": [{\"id\": 1}, {\"id\": \"2\"}], \"links\": [{\"source\": \"1\", "
		"\"target\": 2, \"properties\": {\"cost\": 1.5}}, {\"source\": 2, \"target\": 3}]}",
		/* NOLINTEND(bugprone-suspicious-missing-comma) */
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		struct topology *topo = load(scratch_file(files[i]));

		if (topo->nr_nodes != 3 || topo->nr_links != 2 ||
		    link_between(topo, "1", "2")->cost != 1.5 || link_between(topo, "3", "2")->cost)
			fail_msg("misread: %s", files[i]);
		topo_free(topo);
	}
}

static void a_first_row_of_names_is_not_taken_for_a_header(void **state)
{
	struct topology *topo = load(scratch_file("New York,K\xf6ln\nK\xf6ln,\"Paris, TX\"\n"));

	assert_int_equal(topo->nr_nodes, 3);
	link_between(topo, "New York", "K\xc3\xb6ln");
	link_between(topo, "Paris, TX", "K\xc3\xb6ln");
	topo_free(topo);
}

static void repeats_are_merged_and_noted(void **state)
{
	struct topology *topo = load(scratch_file("a b 5\nb a 2\na b 3\nc c\n7 7.0 -1\n"));
	char note[256] = "";
	FILE *out = fmemopen(note, sizeof(note), "w");

	assert_int_equal(topo->nr_nodes, 5);
	assert_int_equal(topo->nr_links, 2);
	assert_true(topo->links[0].cost == 2);
	topo_note(topo, "test", out);
	fclose(out);
	assert_non_null(
		strstr(note, "merged 2 duplicate links, dropped 1 self-loop, ignored 1 cost"));
	assert_non_null(strstr(note, "kept apart 1 id"));
	topo_free(topo);
}

static void a_broken_file_gets_its_line_and_cause(void **state)
{
	static const char *const files[][2] = {
		{ "1 2\n\n3\n", ":3: a link needs two routers" },
		{ "1 2\n2 3 fast\n", ":2: the cost \"fast\" is not a number" },
		{ "1,2\n\"3,4\n", ":2: a quotation mark is not closed" },
		{ "1,2\n,4\n", ":2: a router's id is empty" },
		{ "1 2\n2 \x1b[2J\n", ":2: a router's id holds a control character" },
		{ "1,2\n#REF!,4\n", ":2: a spreadsheet's error" },
		{ "1 2\n@nod 1\n", ":2: expected @node" },
		{ "@segment s 1 2 1\n", ":1: router 1 is on the segment twice" },
		{ "# nothing\n", ":1: the file has no routers" },
		{ "graph [\nnode [ id 1 ]\nnode [ id ]\n]", ":3: Parse error" },
		{ "graph [\nnode [ id 1 ]\nedge [ source 1 target 9 ]\n]", ":3: Unknown target" },
		{ "graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", ":3: Duplicate node id" },
		{ "<graphml>\n<graph>\n<node id='1'>\n</graph>", ":4: broken XML" },
		{ "<graphml><graph>\n<node id='1'/>\n<edge source='1'/></graph></graphml>",
		  ":3: an <edge> has no target" },
		{ "<html/>", ":1: XML with no <graph>" },
		{ "{\"links\": [\n{\"source\": 1,\n}]}", ":3: broken JSON" },
		{ "{\"a\": [1, \"]\"], \"links\": [\n{\"source\": 1, \"target\": 2},\n{\"source\": 1}]}",
		  ":3: links[1]: it has no \"target\"" },
		{ "[]", ":1: expected an object with an array called \"links\"" },
	};
	struct topology *topo;
	struct lm_error err;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		const char *path = scratch_file(files[i][0]);

		assert_true(topo_load(path, &topo, &err) < 0);
		assert_mentions(&err, path);
		assert_mentions(&err, files[i][1]);
	}
}

static void generators_have_their_shapes(void **state)
{
	static const struct {
		const char *spec;
		u32 nodes, links;
		const char *a, *b;
	} graphs[] = {
		{ "grid:4x3", 12, 17, "3", "7" },
		{ "line:5", 5, 4, "3", "4" },
		{ "ring:5", 5, 5, "4", "0" },
		{ "ring:2", 2, 1, "1", "0" },
		{ "star:6", 6, 5, "0", "5" },
		{ "lan:5", 5, 10, "1", "4" },
		{ "tree:13:3", 13, 12, "3", "12" },
		{ "rtree:50:2", 50, 49, "0", "1" },
		{ "hubs:50", 50, 97, "0", "1" },
		{ "paper:50:7:3", 50, 75, "49", "0" },
		{ "paper:50:7:6", 50, 150, "7", "8" },
		/* As Python's random.Random(1) places them. */
		{ "disk:1000", 999, 4664, "999", "126" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(graphs); i++) {
		struct topology *topo = load(graphs[i].spec);
		u32 *part = xzalloc(topo->nr_nodes * sizeof(*part));

		assert_int_equal(topo->nr_nodes, graphs[i].nodes);
		assert_int_equal(topo->nr_links, graphs[i].links);
		assert_int_equal(topo_components(topo, NULL, part), 1);
		link_between(topo, graphs[i].a, graphs[i].b);
		free(part);
		topo_free(topo);
	}
}

static void the_papers_networks_have_their_diameter(void **state)
{
	struct topology *topo = load("paper:50:14:3:5");
	u32 hops[50], diameter = 0;

	for (u32 from = 0; from < 50; from++) {
		assert_in_range(topo_degree(topo, from), 2, 8);
		topo_distances(topo, from, NULL, hops);
		for (u32 to = 0; to < 50; to++)
			diameter = max(diameter, hops[to]);
	}
	assert_int_equal(diameter, 14);
	topo_free(topo);
}

static void bad_generators_are_refused(void **state)
{
	static const char *const specs[][2] = {
		{ "grid:5", "expected grid:WIDTHxHEIGHT" },
		{ "line:-3", "expected line:ROUTERS" },
		{ "ring:0", "needs a router" },
		{ "grid:4294967296x4294967296", "limit of 1000000" },
		{ "line:1000001", "limit of 1000000" },
		{ "lan:5000", "limit of 8000000" },
		{ "paper:20:2:3", "diameter 2" },
		{ "gird:3x3", "no such file, nor a generator" },
	};
	struct topology *topo;
	struct lm_error err;

	for (size_t i = 0; i < ARRAY_SIZE(specs); i++) {
		assert_true(topo_load(specs[i][0], &topo, &err) < 0);
		assert_mentions(&err, specs[i][1]);
	}
}

static void a_written_edge_list_reads_back_whole(void **state)
{
	struct topology *topo =
		load(scratch_file("@node \"a, \"\"b\"\"\" label=\"Two words\" lat=50 lon=7\n"
				  "@node \"#alone\" domain=3\n"
				  "source;target;cost;type\n"
				  "\"a, \"\"b\"\"\";c;2.5;wifi\n"
				  "@segment hub c d e\n"));
	size_t len;
	char *text;
	FILE *out = open_memstream(&text, &len);

	topo_write(topo, out);
	fclose(out);
	topo_free(topo);
	topo = load(scratch_file(text));
	assert_int_equal(topo->nr_nodes, 5);
	assert_int_equal(topo->nr_links, 4);
	assert_string_equal(topo->nodes[0].label, "Two words");
	assert_true(topo->geographic && topo->nodes[0].x == 7 && !topo->nodes[1].placed);
	assert_string_equal(topo_attr(topo->nodes[topo_find(topo, "#alone")].attrs, "Domain"), "3");
	assert_true(link_between(topo, "a, \"b\"", "c")->cost == 2.5);
	assert_string_equal(topo_attr(link_between(topo, "a, \"b\"", "c")->attrs, "type"), "wifi");
	assert_int_equal(link_between(topo, "d", "e")->segment, 0);
	topo_free(topo);
	free(text);
}

static void a_split_gives_connected_parts_of_like_size(void **state)
{
	struct topology *topo = load("grid:20x20");
	u32 part[400], piece[400], size[4] = {};
	bool inside[760];

	assert_int_equal(topo_split(topo, 4, part), 4);
	for (u32 i = 0; i < topo->nr_links; i++)
		inside[i] = part[topo->links[i].a] == part[topo->links[i].b];
	assert_int_equal(topo_components(topo, inside, piece), 4);
	for (u32 i = 0; i < 400; i++)
		size[part[i]]++;
	for (u32 i = 0; i < 4; i++)
		assert_in_range(size[i], 70, 130);
	topo_free(topo);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_spelling_gives_the_same_graph),
		cmocka_unit_test(a_first_row_of_names_is_not_taken_for_a_header),
		cmocka_unit_test(repeats_are_merged_and_noted),
		cmocka_unit_test(a_broken_file_gets_its_line_and_cause),
		cmocka_unit_test(generators_have_their_shapes),
		cmocka_unit_test(the_papers_networks_have_their_diameter),
		cmocka_unit_test(bad_generators_are_refused),
		cmocka_unit_test(a_written_edge_list_reads_back_whole),
		cmocka_unit_test(a_split_gives_connected_parts_of_like_size),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
