package rdsg

import (
	"context"
	"maps"
	"slices"
)

// solve looks for a write order under which the graph has no cycle.
func solve(ctx context.Context, obs *observation, level Level) (Result, error) {
	order, dead, err := newGraph(obs, level).complete(ctx)
	if err != nil {
		return Result{}, err
	}
	if dead != nil {
		return Result{Anomalies: []Anomaly{dead.anomaly}}, nil
	}
	result := Result{Valid: true}
	for _, t := range order {
		if obs.txns[t].committed {
			result.Order = append(result.Order, obs.txns[t].name)
		}
	}
	return result, nil
}

// A deadEnd shows that no write order extends the current one.
type deadEnd struct {
	anomaly Anomaly
	blamed  map[int]bool // the assumed successions that the proof rests on
}

// complete guesses the rest of the write order from a topological order. If the
// guess closes a cycle, it takes one guessed pair of that cycle and tries it
// both ways. Every branch fixes one more pair, so the search is complete.
func (g *graph) complete(ctx context.Context) ([]int, *deadEnd, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, context.Cause(ctx)
	}
	order, tangled := g.sorted()
	if tangled != nil {
		return nil, g.deadEnd(g.shortestCycle(ctx, tangled)), nil
	}
	known := len(g.successions)
	undo := g.assume(g.guess(order)...)
	if order, tangled = g.sorted(); tangled == nil {
		return order, nil, nil
	}
	cycle := g.shortestCycle(ctx, tangled)
	guessed := slices.IndexFunc(cycle, func(e edge) bool { return e.because >= known && (e.kind == ww || e.kind == rw) })
	pair := g.successions[cycle[guessed].because]
	undo()

	reversed := pair
	reversed.writer, reversed.later = pair.later, pair.writer
	var dead *deadEnd
	blamed := map[int]bool{}
	for _, choice := range []succession{reversed, pair} {
		undo := g.assume(choice)
		var err error
		if order, dead, err = g.complete(ctx); dead == nil {
			return order, nil, err
		}
		undo()
		if !dead.blamed[known] { // the other choice would fail in the same way
			return nil, dead, nil
		}
		maps.Copy(blamed, dead.blamed)
	}
	delete(blamed, known)
	return nil, &deadEnd{dead.anomaly, blamed}, nil
}

// guess orders the versions of each key as their writers stand in order, and
// returns the neighbouring pairs that the graph does not have yet.
func (g *graph) guess(order []int) []succession {
	position := make([]int, len(order))
	for i, t := range order {
		position[t] = i
	}
	have := map[succession]bool{}
	for _, s := range g.successions {
		have[succession{version: s.version, later: s.later, basis: assumed}] = true
	}
	versions := slices.Clone(g.obs.versions)
	slices.SortStableFunc(versions, func(a, b version) int { return position[a.writer] - position[b.writer] })
	var guesses []succession
	latest := map[string]version{}
	for _, v := range versions {
		previous, ok := latest[v.key]
		if s := (succession{version: previous, later: v.writer, basis: assumed}); ok && !have[s] {
			guesses = append(guesses, s)
		}
		latest[v.key] = v
	}
	return guesses
}

func (g *graph) deadEnd(cycle []edge) *deadEnd {
	blamed := map[int]bool{}
	for _, e := range cycle {
		if (e.kind == ww || e.kind == rw) && g.successions[e.because].basis == assumed {
			blamed[e.because] = true
		}
	}
	return &deadEnd{g.explain(cycle, len(blamed) > 0), blamed}
}
