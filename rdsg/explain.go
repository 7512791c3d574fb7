package rdsg

import (
	"fmt"
	"strings"

	"github.com/onecopy-dev/onecopy/internal/show"
)

func (g *graph) explain(cycle []edge, assumes bool) Anomaly {
	a := Anomaly{Type: classify(cycle)}
	var names []string
	for _, e := range cycle {
		names = append(names, g.obs.name(e.from))
		a.Cycle = append(a.Cycle, Edge{From: g.obs.txns[e.from].name, To: g.obs.txns[e.to].name, Kind: e.kind, Key: e.key, Why: g.why(e)})
	}
	a.Summary = fmt.Sprintf("Each of these transactions must come before the next: %s → %s (%s).", strings.Join(names, " → "), names[0], a.Type)
	if assumes {
		a.Summary += " The history leaves some versions unordered; every order of them has a cycle, and this is one."
	}
	return a
}

func (g *graph) why(e edge) string {
	from, to, key := g.obs.name(e.from), g.obs.name(e.to), show.Text(e.key)
	switch e.kind {
	case wr:
		return fmt.Sprintf("%s wrote the version of %s that %s read.", from, key, to)
	case realtime:
		return fmt.Sprintf("%s committed before %s began.", from, to)
	}
	s := g.successions[e.because]
	var how string
	switch {
	case s.basis == overwrote:
		how = " after reading it"
	case s.basis == assumed:
		how = ", in the order assumed here"
	case s.copy != "":
		how = " at " + show.Text(s.copy)
	}
	switch {
	case e.kind == ww:
		return fmt.Sprintf("%s wrote a version of %s that %s overwrote%s.", from, key, to, how)
	case s.writer == initial:
		return fmt.Sprintf("%s read the initial version of %s, which %s overwrote.", from, key, to)
	}
	return fmt.Sprintf("%s read %s's version of %s, which %s overwrote%s.", from, g.obs.name(s.writer), key, to, how)
}

func classify(cycle []edge) string {
	count := map[string]int{}
	adjacent := false
	for i, e := range cycle {
		count[e.kind]++
		adjacent = adjacent || e.kind == rw && cycle[(i+1)%len(cycle)].kind == rw
	}
	var name string
	switch {
	case adjacent:
		name = "G2-item"
	case count[rw] > 1:
		name = "G-nonadjacent"
	case count[rw] == 1:
		name = "G-single"
	case count[wr] > 0:
		name = "G1c"
	default:
		name = "G0"
	}
	if count[realtime] > 0 {
		name += "-realtime"
	}
	return name
}
