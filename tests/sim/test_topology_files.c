// SPDX-License-Identifier: GPL-2.0
/* What other programs write, and what people type. */
#include "sim/scratch.h"
#include "topology/scenario.h"

/* NOLINTBEGIN(bugprone-suspicious-missing-comma) */

struct sample {
	const char *file;
	const char *graph; /* as describe() puts it */
	const char *note; /* part of what is said, or NULL if nothing may be */
};

static struct topology *load(const char *text)
{
	struct topology *topo;
	struct lm_error err;

	if (topo_load(scratch_file(text), &topo, &err))
		fail_msg("%s, in: %s", err.text, text);
	return topo;
}

/* The routers' names and places, and then the links and their costs. A segment's have a "~". */
static void describe(const struct topology *topo, FILE *out)
{
	for (const struct topo_node *n = topo->nodes; n < topo->nodes + topo->nr_nodes; n++) {
		fputs(n->name, out);
		if (n->placed)
			fprintf(out, "@%g,%g", n->x, n->y);
		fputc('/', out);
	}
	for (const struct topo_link *l = topo->links; l < topo->links + topo->nr_links; l++) {
		fprintf(out, " %u%c%u", l->a, l->segment == TOPO_NONE ? '-' : '~', l->b);
		if (l->cost)
			fprintf(out, "=%g", l->cost);
	}
}

static void check_samples(const struct sample *samples, size_t count)
{
	for (const struct sample *s = samples; s < samples + count; s++) {
		struct topology *topo = load(s->file);
		char graph[256] = "", notes[1024] = "";
		FILE *out = fmemopen(graph, sizeof(graph), "w");

		describe(topo, out);
		fclose(out);
		out = fmemopen(notes, sizeof(notes), "w");
		topo_note(topo, "test", out);
		fclose(out);
		topo_free(topo);
		if (strcmp(graph, s->graph) || (s->note ? !strstr(notes, s->note) : *notes))
			fail_msg("%s\ngave %s\n%s", s->file, graph, notes);
	}
}

#define CHECK(...)                                                  \
	do {                                                        \
		static const struct sample all[] = { __VA_ARGS__ }; \
		check_samples(all, ARRAY_SIZE(all));                \
	} while (0)

static void a_header_is_told_from_a_link(void **state)
{
	CHECK({ "Mast A;Mast B\nx;y\n", "x/y/ 0-1", "took line 1 for a header" },
	      { "Local device,Remote device\nx,y\n", "x/y/ 0-1", "and no costs" },
	      { "Plan\nMast A;Mast B\nx;y\n", "x/y/ 0-1", "skipped 1 line above" },
	      { "node1 node2\nx y\n", "x/y/ 0-1", "took line 1 for a header" },
	      { "Ort,Gegenstelle,km\nx,y,5\n", "x/y/ 0-1", "and no costs" },
	      { "Plan,2026\nfrom,to,cost\nx,y,5\n", "x/y/ 0-1=5", "skipped 1 line above" },
	      { "Mast A,Mast B\nMast B,x\n", "Mast A/Mast B/x/ 0-1 1-2" },
	      { "Mast A,Mast B\nMast C,Mast D\n", "Mast A/Mast B/Mast C/Mast D/ 0-1 2-3",
		"in 2 parts" },
	      { "Ort,Gegenstelle\nx,y\n", "Ort/Gegenstelle/x/y/ 0-1 2-3", "if it is a header" },
	      { "3 2\n0 1\n1 2\n", "3/2/0/1/ 0-1 2-3 3-1", "if it is a header" },
	      { "x y 1 1999\n", "x/y/ 0-1=1", "ignored columns" });
}

static void the_whole_file_decides_what_separates(void **state)
{
	CHECK({ "Rome,GA Waco,TX 2.5\n", "Rome,GA/Waco,TX/ 0-1=2.5", "at blanks only" },
	      { "Rome,GA x 2\nReno,NV x 1\n", "Rome,GA/x/Reno,NV/ 0-1=2 2-1=1", "at blanks only" },
	      { "x y\ny a|b\n", "x/y/a|b/ 0-1 1-2", "at blanks only" },
	      { "a;b,x\nx,y\n", "a;b/x/y/ 0-1 1-2", "at commas only" },
	      { "sep=\nRome,GA x\n", "Rome,GA/x/ 0-1" },
	      { "x y\ny,Big Sur\n", "x/y/Big Sur/ 0-1 1-2" },
	      { "Hut 1,Hut 2\nHut 3,Hut 4\n", "Hut 1/Hut 2/Hut 3/Hut 4/ 0-1 2-3", "\"sep=\"" },
	      { "x;y;{'kind': 'a;b', 'at': (1, 2), 'weight': np.float64(2.5)}\n", "x/y/ 0-1=2.5" },
	      { "(0, 0) (0, 1) {}\n", "(0, 0)/(0, 1)/ 0-1" },
	      { "x -> y -> z;\nz <-> Big Sur # far\n", "x/y/z/Big Sur/ 0-1 1-2 2-3" },
	      { "1 -- 2\n2--3\n3 - 4 2.5\n", "1/2/3/4/ 0-1 1-2 2-3=2.5", "for a cost" },
	      { "Hut 1 -- Hut 2\n", "Hut 1/Hut 2/ 0-1" },
	      { "Hall - east,Hall - west\n", "Hall - east/Hall - west/ 0-1" });
}

static void a_matrix_is_told_from_a_list(void **state)
{
	CHECK({ "0 1 0\n1 0 1\n0 1 0\n", "0/1/2/ 0-1 1-2", "numbered from 0" },
	      { ",x,y,z\nx,,2,\ny,2,,3\nz,,3\n", "x/y/z/ 0-1=2 1-2=3", "matrix of costs" },
	      { "\tx\ty\tz\nx\t0\t1\t0\ny\t1\t0\t1\nz\t0\t1\t0\n", "x/y/z/ 0-1 1-2", "first row" },
	      { ",x,y,z\nz,0,1,0\ny,1,0,1\nx,0,1,0\n", "x/y/z/ 2-1 1-0", "first row" },
	      { "x;y;z\n0;1;1\n0;0;0\n0;0;0\n", "x/y/z/ 0-1 0-2", "first row" },
	      { "x 0 1 0\ny 1 0 1\nz 0 1 0\n", "x/y/z/ 0-1 1-2", "first column" },
	      { "0 1 2\n1 2 3\n2 3 4\n", "0/1/2/3/ 0-1=2 1-2=3 2-3=4" },
	      { "1 2\n1 3\n2 3\n", "1/2/3/ 0-1 0-2 1-2" },
	      { "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 4\n3 2 5\n",
		"1/2/3/ 1-0=4 2-1=5" },
	      { "#a.py\n# GMT Fri May  1 10:00:00 2026\n# \n0 1 2\n1\n2\n", "0/1/2/ 0-1 0-2",
		"adjacency list" },
	      { "1 old mill\n2 well\n#\n2 1 3\n", "old mill/well/ 1-0=3", "TGF" },
	      { "1 2\n2 3\n#\n1 2\n", "1/2/3/ 0-1 1-2", "1 duplicate" });
}

static void drawings_keep_labels_and_places(void **state)
{
	CHECK({ "/* farm */ strict digraph \"a b\" {\n graph [rankdir=LR]; node [label=\"\\N\"]\n"
		"x [label=\"old\\nmill\", pos=\"1,2!\"]; z; y -> z [weight=3]\n"
		"subgraph cluster { x:e -> { y z } } }",
		"old mill@1,2/z/y/ 2-1=3 0-1 0-2" },
	      { "graph [ node [ id 4 graphics [ x 1.5 y 2 Line [ x 9 ] ] label \"M&#xfc;hle &amp; [S&auml;ge]\" ]\n"
		"node [ id 5 isGroup 1 ] node [ id 6 pos 3 pos 4 ] edge [ source 4 target 6 ] ]",
		"M\u00fchle & [S\u00e4ge]@1.5,2/6@3,4/ 0-1", "left out 1 frame" },
	      { "<graphml xmlns:y='y'><key id='w' for='edge' attr.name='weight'><default>2</default></key>"
		"<graph><node id='g'><graph><node id='a'><data key='d'><y:ShapeNode><y:Geometry x='1' y='2'/>"
		"<y:NodeLabel>old\nmill<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node></graph></node>"
		"<node id='b'/><edge source='a' target='b'/></graph></graphml>",
		"b/old mill@1,2/ 1-0=2", "left out 1 frame" },
	      { "<graphml><graph><node id='g'><graph/></node><node id='b'/><edge source='g' target='b'/>"
		"</graph></graphml>",
		"g/b/ 0-1", "made a router of 1 group" },
	      { "<?xml version='1.0' encoding='windows-1251'?><gexf xmlns:viz='v'><graph>"
		"<attributes class='edge'><attribute id='0' title='cost'/></attributes><nodes>"
		"<node id='0' label='\xd1\xe0\xe4'><viz:position x='1' y='2'/></node><node id='1'/></nodes>"
		"<edges><edge source='0' target='1'><attvalues><attvalue for='0' value='7'/></attvalues></edge>"
		"</edges></graph></gexf>",
		"\u0421\u0430\u0434@1,2/1/ 0-1=7" });
}

static void json_has_many_shapes(void **state)
{
	CHECK({ "{\"nodes\": [{\"name\": \"x\"}, {\"name\": \"y\"}], \"links\": [{\"source\": 1, \"target\": 0}]}",
		"x/y/ 1-0", "places in the list" },
	      { "{\"nodes\": [{\"id\": 1}, {\"id\": 0}], \"links\": [{\"source\": 1, \"target\": 0}]}",
		"1/0/ 0-1" },
	      { "{\"nodes\": [{\"id\": \"x\"}, {\"id\": \"y\"}], "
		"\"links\": [{\"source\": {\"id\": \"x\"}, \"target\": {\"id\": \"y\"}}]}",
		"x/y/ 0-1" },
	      { "{\"nodes\": [{\"id\": [0, 1], \"pos\": [3, 4]}, {\"id\": 2}], \"edges\": [{\"from\": [0, 1], \"to\": 2}]}",
		"(0, 1)@3,4/2/ 0-1" },
	      { "{\"elements\": [{\"data\": {\"id\": \"x\"}}, {\"data\": {\"id\": \"y\"}}, "
		"{\"data\": {\"id\": \"e\", \"source\": \"x\", \"target\": \"y\"}}]}",
		"x/y/ 0-1" },
	      { "{\"collection\": [{\"links\": [[\"x\", \"y\"]]}, {\"type\": \"other\"}, {\"links\": [[\"y\", \"z\", 2]]}]}",
		"x/y/z/ 0-1 1-2=2", "joined its 2 graphs" },
	      { "{\"x\": {\"y\": 2}, \"y\": [\"x\"]}", "x/y/ 0-1=2", "each key for a router" },
	      { "{\"nodes\": [5, 1, 0], \"links\": [[1, 0], [0, 5]]}", "5/1/0/ 1-2 2-0" },
	      { "{\"name\": \"x\", \"children\": [{\"name\": \"y\"}]}", "x/y/ 0-1" },
	      { "[[0, 1, 1], [1, 0, 0], [1, 0, 0]]", "0/1/2/ 0-1 0-2", "matrix" });
}

static void containerlab_s_bridges_are_segments(void **state)
{
	CHECK({ "name: t\ntopology:\n  nodes:\n    x: {labels: {graph-posX: 1, graph-posY: 2}}\n    y:\n    z:\n"
		"    s1: &switch {kind: bridge}\n    s2: {<<: *switch}\n  links:\n"
		"    - endpoints: [\"x:e1\", \"s1:a\"]\n    - endpoints: [s1:b, s2:a]\n    - endpoints: [s2:b, y:e1]\n"
		"    - {type: veth, endpoints: [{node: y, interface: e2}, {node: z, interface: e1}]}\n"
		"    - endpoints: [z:e2, host:z]\n",
		"x@1,2/y/z/ 1-2 0~1", "left out 1 link" });
}

static void what_is_not_read_is_refused_by_name(void **state)
{
	static const char *const files[][2] = {
		{ "3 2\n0 10 20\n1 30 5\n2 7 7\n0 1 25\n1 2 23\n", "is Inet's" },
		{ "Topology: ( 2 Nodes, 1 Edges )\nModel (1 - RTWaxman): 2\n", "is BRITE's" },
		{ "*Vertices 2\n*Edges\n1 2\n", "is Pajek's" },
		{ "c roads\np sp 2 1\na 1 2 3\n", "is DIMACS" },
		{ "graph LR\n x --> y\n", "is Mermaid's" },
		{ "<mxfile/>", "is draw.io's" },
		{ "BZh91AY&SY", "compressed by bzip2" },
		{ "\x1f\x8b\x08", "broken gzip: it is cut short" },
		{ "graph {\n x -- y\n y -- ;\n}", ":3: broken DOT" },
		{ ",x,y\nx,0,1\nY,1,0\n", ":3: the matrix has a row \"Y\"" },
		{ "0 1 0 1\n1 0 l 0\n0 1 0 1\n1 0 1 0\n", ":2: \"l\" in the matrix" },
		{ "x -- y [weight=2]\n", ":1: this looks like DOT" },
		{ "topology:\n  nodes: {x: }\n  links:\n    - endpoints: [x:a, y:a]\n",
		  ":4: a link ends at \"y\"" },
		{ "topology:\n  nodes: [\n", ":3: broken YAML" },
		{ "{\"nodes\": [{\"name\": \"x\"}], \"links\": [{\"source\": 0, \"target\": 1}]}",
		  "a place in the list" },
		{ "Big Sur,Reno,fibre\n", "the cost \"fibre\" is not a number" },
	};
	struct topology *topo;
	struct lm_error err;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		assert_true(topo_load(scratch_file(files[i][0]), &topo, &err) < 0);
		assert_mentions(&err, files[i][1]);
	}
}

static void an_encoding_is_assumed_aloud_or_named(void **state)
{
	struct scenario scenario;
	struct topology *topo;
	struct lm_error err;

	CHECK({ "x y\ny \xd1\xe0\xe4\n", "x/y/\u00d1\u00e0\u00e4/ 0-1 1-2",
		"line 2 is not UTF-8" });
	assert_int_equal(topo_load_encoded(scratch_file("x \xd1\xe0\xe4\n"), "cp1251", &topo, &err),
			 0);
	assert_string_equal(topo->nodes[1].id, "\u0421\u0430\u0434");
	assert_int_equal(
		scenario_load(scratch_file("1s node \xd1\xe0\xe4 crash\n"), topo, &scenario, &err),
		0);
	scenario_free(&scenario);
	topo_free(topo);
	assert_true(topo_load_encoded(scratch_file("x y\n"), "cp9", &topo, &err) < 0);
	assert_mentions(&err, "no encoding \"cp9\"");
}

static void a_word_means_one_router(void **state)
{
	struct topology *topo = load(
		"@node 0 label=\"Gro\u00df M\u00fchle\"\n@node 1 label=twin\n@node 2 label=twin\n"
		"@node \u5bfa\n@node k=v:w\n");
	static const char *const words[] = { "0", "n0", "Gro\u00df M\u00fchle", "gross-muhle" };
	const char *setting;
	u32 node;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		assert_int_equal(topo_lookup(topo, words[i]), 0);
	assert_int_equal(topo_lookup(topo, "twin"), TOPO_NONE);
	assert_string_equal(topo->nodes[2].host, "n2");
	assert_string_equal(topo->nodes[3].host, "\u5bfa");
	assert_string_equal(topo->nodes[3].plain_host, "n");
	assert_int_equal(topo_split_setting(topo, "k=v:w:prefix=fd00::/8", &node, &setting, NULL),
			 0);
	assert_int_equal(node, 4);
	assert_string_equal(setting, "prefix=fd00::/8");
	assert_int_equal(topo_split_setting(topo, setting, &node, &setting, NULL), 0);
	assert_int_equal(node, TOPO_NONE);
	topo_free(topo);

	CHECK({ "@node 0 label=1\n@node 1 label=2\n0 1\n", "0/1/ 0-1", "labels do not serve" },
	      { "@node 0 label=n1\n@node 1 label=n2\n0 1\n", "0/1/ 0-1", "labels do not serve" },
	      { "Mill x\nx mill\n", "Mill/x/mill/ 0-1 1-2", "as in \"Mill\" and \"mill\"" });
}

/* NOLINTEND(bugprone-suspicious-missing-comma) */

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_header_is_told_from_a_link),
		cmocka_unit_test(the_whole_file_decides_what_separates),
		cmocka_unit_test(a_matrix_is_told_from_a_list),
		cmocka_unit_test(drawings_keep_labels_and_places),
		cmocka_unit_test(json_has_many_shapes),
		cmocka_unit_test(containerlab_s_bridges_are_segments),
		cmocka_unit_test(what_is_not_read_is_refused_by_name),
		cmocka_unit_test(an_encoding_is_assumed_aloud_or_named),
		cmocka_unit_test(a_word_means_one_router),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
