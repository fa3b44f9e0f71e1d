#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Topologies as the real programs write them, which then seed the fuzzer.
. tests/lib.sh

PATH=$PWD/build/san:$PATH
FILES=$TMP/files
mkdir "$FILES"

# It is read from a pipe, so that no suffix helps, and its routers are asked for by their labels.
is_the_village()
{
	lmsim edges /dev/stdin <"$1" >"$TMP/edges"
	assert_equal '# 4 routers, 3 links' "$(head -n 1 "$TMP/edges")"
	assert_equal '1.5 2 4' "$(grep -v '^#' "$TMP/edges" | grep -o '[0-9.]*$' | sort | xargs)"
	printf '0s link %s down\n' 'well Mühle' 'Mühle "Old Inn"' 'forge well' >"$TMP/scenario"
	lmsim events "$1" --scenario "$TMP/scenario"
}

networkx()
{
	/usr/bin/python3 - "$FILES" <<-'END'
		import json, os, sys
		import networkx as nx
		os.chdir(sys.argv[1])
		g = nx.Graph()
		g.add_weighted_edges_from([("well", "Mühle", 1.5), ("Mühle", "Old Inn", 2), ("well", "forge", 4)])
		nx.write_gml(g, "nx.gml")
		nx.write_graphml(g, "nx.graphml")
		nx.write_gexf(g, "nx.gexf.gz")
		nx.write_edgelist(g, "nx.csv", delimiter=",")
		for form in nx.node_link_data, nx.adjacency_data, nx.cytoscape_data, nx.to_dict_of_dicts:
		    with open(f"nx.{form.__name__}", "w") as out:
		        json.dump(form(g), out)
	END
	for file in "$FILES"/nx.*; do
		is_the_village "$file"
	done
}

graphviz()
{
	echo 'graph { well -- Mühle [cost=1.5]; Mühle -- "Old Inn" [cost=2]; well -- forge [cost=4] }' >"$FILES/gv"
	for form in xdot json; do
		dot "-T$form" "$FILES/gv" >"$FILES/gv.$form"
		is_the_village "$FILES/gv.$form"
		assert_equal 4 "$(grep -c ' x=' "$TMP/edges")"
	done
	lmsim run "$FILES/gv.json" --svg - --path well,forge | grep -q '>from well<'
}

gzipped()
{
	{ echo 'a b' | gzip && echo 'b c' | gzip; } | lmsim edges /dev/stdin | grep -q '3 routers'
	head -c 270M /dev/zero | gzip -1 >"$TMP/large.gz"
	refused 2 'unpacked, it is larger than the limit' build/lmsim edges "$TMP/large.gz"
}

pictures_show_labels()
{
	lmsim run "$FILES/nx.gml" --svg - --path 'Old Inn,3' >"$TMP/picture"
	grep -q '>from Old Inn<' "$TMP/picture"
	grep -q '>to forge<' "$TMP/picture"
}

no_memory()
{
	refused 2 '^lmsim: out of memory after using [0-9]+ MiB' prlimit --data=50000000 build/lmsim run grid:300x300
}

check "what NetworkX writes is read" networkx
check "what Graphviz writes is read" graphviz
check "gzip is unpacked, within the cap" gzipped
check "pictures show labels" pictures_show_labels
check "lmsim says so when memory runs out" no_memory

printf 'topology:\n  nodes: {a: &k {kind: bridge}, b: {<<: *k}, c: , d: }\n  links: [endpoints: [a:1, c:1], endpoints: [a:2, d:1]]\n' >"$FILES/clab"
printf ',a,b,c\na,0,1,2\nb,1,0,\nc,2,,0\n' >"$FILES/matrix"
printf '1 a\n2 b\n#\n1 2 3\n' >"$FILES/tgf"
printf 'a -> b -> "c d" 2\n' >"$FILES/arrows"
# Graphviz's parser does not free what it held when it met an error.
echo 'leak:libcgraph' >"$TMP/leaks"
LSAN_OPTIONS=suppressions=$TMP/leaks fuzz fuzz_topology 2000 -max_len=2048 "$FILES"
