package rdsg

import (
	"container/heap"
	"context"
	"slices"
)

// sorted returns the transactions in topological order, earliest to end first
// where the graph leaves a choice. If there is a cycle it returns instead the
// vertices that lie on or after one.
func (g *graph) sorted() (order []int, tangled []bool) {
	waiting := make([]int, len(g.arcs))
	for _, arcs := range g.arcs {
		for _, a := range arcs {
			waiting[a.to]++
		}
	}
	ready := &byTime{txns: g.obs.txns}
	for v, n := range waiting {
		if n == 0 {
			heap.Push(ready, v)
		}
	}
	left := len(g.arcs)
	for ; ready.Len() > 0; left-- {
		v := heap.Pop(ready).(int)
		if v < len(g.obs.txns) {
			order = append(order, v)
		}
		for _, a := range g.arcs[v] {
			if waiting[a.to]--; waiting[a.to] == 0 {
				heap.Push(ready, a.to)
			}
		}
	}
	if left == 0 {
		return order, nil
	}
	tangled = make([]bool, len(g.arcs))
	for v, n := range waiting {
		tangled[v] = n > 0
	}
	return nil, tangled
}

// byTime is a heap of vertices: a commit stands at its transaction's end, a
// snapshot at its start.
type byTime struct {
	txns     []txn
	vertices []int
}

func (h *byTime) time(i int) int {
	v := h.vertices[i]
	if v < len(h.txns) {
		return h.txns[v].end
	}
	return h.txns[v-len(h.txns)].start
}

func (h *byTime) Len() int           { return len(h.vertices) }
func (h *byTime) Less(i, j int) bool { return h.time(i) < h.time(j) }
func (h *byTime) Swap(i, j int)      { h.vertices[i], h.vertices[j] = h.vertices[j], h.vertices[i] }
func (h *byTime) Push(v any)         { h.vertices = append(h.vertices, v.(int)) }

func (h *byTime) Pop() any {
	v := h.vertices[len(h.vertices)-1]
	h.vertices = h.vertices[:len(h.vertices)-1]
	return v
}

// shortestCycle searches breadth first from each tangled vertex, never deeper
// than the best cycle so far. If ctx ends it settles for any cycle.
func (g *graph) shortestCycle(ctx context.Context, tangled []bool) []edge {
	type visit struct{ root, parent, edge, depth int }
	visits := make([]visit, len(g.arcs))
	for v := range visits {
		visits[v].root = -1
	}
	var best []edge
	var queue []int
	for root := range g.arcs {
		if len(best) == 2 || best != nil && ctx.Err() != nil {
			break
		}
		if !tangled[root] {
			continue
		}
		visits[root] = visit{root: root}
		queue = append(queue[:0], root)
	search:
		for i := 0; i < len(queue); i++ {
			v := queue[i]
			if best != nil && visits[v].depth+1 >= len(best) {
				break
			}
			for _, a := range g.arcs[v] {
				if a.to == root {
					best = []edge{g.edges[a.edge]}
					for ; v != root; v = visits[v].parent {
						best = append(best, g.edges[visits[v].edge])
					}
					slices.Reverse(best)
					break search
				}
				// A cycle through a smaller vertex was seen from that one.
				if a.to > root && visits[a.to].root != root {
					visits[a.to] = visit{root, v, a.edge, visits[v].depth + 1}
					queue = append(queue, a.to)
				}
			}
		}
	}
	return best
}
