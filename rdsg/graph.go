package rdsg

import (
	"slices"

	"github.com/onecopy-dev/onecopy/histories"
)

// The kinds of edge.
const (
	wr       = "wr"
	ww       = "ww"
	rw       = "rw"
	realtime = "realtime"
)

type edge struct {
	from, to int // transactions
	kind     string
	key      string
	because  int // for ww and rw, an index into graph.successions
}

type arc struct {
	to   int // a vertex
	edge int
}

// A graph is an RDSG under construction. It has edges only between neighbouring
// versions, since the definition asks only for paths.
//
// Vertex t is transaction t. Under snapshot isolation it is t's commit, and
// vertex len(txns)+t is t's snapshot: an rw edge leads from a snapshot to a
// commit, and any other from a commit to both. A cycle of vertices is then a
// cycle of transactions with no two adjacent rw edges.
type graph struct {
	obs         *observation
	snapshots   bool
	readers     map[version][]int
	successions []succession
	edges       []edge
	arcs        [][]arc
}

func newGraph(obs *observation, level Level) *graph {
	g := &graph{obs: obs, snapshots: level == SnapshotIsolation, readers: map[version][]int{}}
	vertices := len(obs.txns)
	if g.snapshots {
		vertices *= 2
	}
	g.arcs = make([][]arc, vertices)
	for _, r := range obs.readsFrom {
		g.readers[r.version] = append(g.readers[r.version], r.reader)
		if r.writer != initial {
			g.addEdge(edge{from: r.writer, to: r.reader, kind: wr, key: r.key})
		}
	}
	for _, s := range obs.successions {
		g.addSuccession(s)
	}
	if level == StrictSerializable {
		g.addRealTime()
	}
	return g
}

// ends returns the vertex that the arcs of e leave, and those that they reach.
func (g *graph) ends(e edge) (from int, to [2]int, n int) {
	switch {
	case !g.snapshots:
		return e.from, [2]int{e.to}, 1
	case e.kind == rw:
		return len(g.obs.txns) + e.from, [2]int{e.to}, 1
	}
	return e.from, [2]int{e.to, len(g.obs.txns) + e.to}, 2
}

func (g *graph) addEdge(e edge) {
	from, to, n := g.ends(e)
	for _, v := range to[:n] {
		g.arcs[from] = append(g.arcs[from], arc{v, len(g.edges)})
	}
	g.edges = append(g.edges, e)
}

// addSuccession adds the edges of the write order and of the read order.
func (g *graph) addSuccession(s succession) {
	because := len(g.successions)
	g.successions = append(g.successions, s)
	if s.writer != initial {
		g.addEdge(edge{s.writer, s.later, ww, s.key, because})
	}
	for _, reader := range g.readers[s.version] {
		if reader != s.later {
			g.addEdge(edge{reader, s.later, rw, s.key, because})
		}
	}
}

// assume adds successions, and returns a function that takes them out again.
func (g *graph) assume(successions ...succession) (undo func()) {
	edges, known := len(g.edges), len(g.successions)
	for _, s := range successions {
		g.addSuccession(s)
	}
	return func() {
		for _, e := range g.edges[edges:] {
			from, _, n := g.ends(e)
			g.arcs[from] = g.arcs[from][:len(g.arcs[from])-n]
		}
		g.edges, g.successions = g.edges[:edges], g.successions[:known]
	}
}

// addRealTime links each transaction to the latest of those that had committed
// when it began; the earlier ones reach it through them.
func (g *graph) addRealTime() {
	txns := g.obs.txns
	var ended []int
	for i, t := range txns {
		if t.outcome == histories.OK {
			ended = append(ended, i)
		}
	}
	slices.SortFunc(ended, func(a, b int) int { return txns[a].end - txns[b].end })
	var latest []int
	for i, t := range txns {
		for ; len(ended) > 0 && txns[ended[0]].end < t.start; ended = ended[1:] {
			next := ended[0]
			latest = slices.DeleteFunc(latest, func(old int) bool { return txns[old].end < txns[next].start })
			latest = append(latest, next)
		}
		if t.committed {
			for _, before := range latest {
				g.addEdge(edge{from: before, to: i, kind: realtime})
			}
		}
	}
}
