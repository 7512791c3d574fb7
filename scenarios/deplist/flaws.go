package deplist

import (
	"fmt"
	"math"

	"github.com/onecopy-dev/onecopy/scenarios"
)

// flawsExperiment is not in the paper. It counts the cycles that the published protocol
// lets through under the paper's workloads, and prices the repairs.
func flawsExperiment() scenarios.Experiment {
	variant := func(label string, flawed bool, set scenarios.Values) scenarios.Series {
		published := scenarios.Values{"own": "drop", "refused": "drop", "cutoff": "t-min", "precedes": "conflicting"}
		return scenarios.Series{Label: label, Set: published.With(set), Flawed: flawed}
	}
	var (
		published = variant("published", true, nil)
		ownKept   = variant("own=keep", true, scenarios.Values{"own": "keep"})
		stale     = variant("refused=keep", true, scenarios.Values{"refused": "keep"})
		beyond    = variant("cutoff=beyond", true, scenarios.Values{"cutoff": "beyond"}) // two clients can still disagree
		earlier   = variant("precedes=earlier", false, scenarios.Values{"precedes": "earlier"})
		// Its window counts commits, so it takes a large one to make lists as long as the published ones.
		wide = variant("precedes=earlier, w = 999", false, scenarios.Values{"precedes": "earlier", "window": "999"})
	)
	cycles := scenarios.Plot{Metric: "cycles_per_million", Label: "cycles (per million commits)"}
	plots := []scenarios.Plot{cycles, {Metric: aborts.Metric, Label: aborts.Label, Log: true}, throughput}

	e := experiment("flaws", "How often the flaws occur under the paper's workloads, and what the repairs cost", "8100")
	e.Sweeps = []scenarios.Sweep{
		{Param: "workload", Label: "workload (column of table 5)", Values: columns, Series: []scenarios.Series{published, beyond, earlier, ownKept, stale, wide}, Plots: plots},
		{Param: "window", Label: "window (conflicts), under workload 1", Values: []string{"1", "5", "20"}, Series: []scenarios.Series{published, beyond, earlier}, Plots: plots},
	}

	p := func(s scenarios.Series, workload, window int) scenarios.Values {
		return scenarios.Values{"workload": columns[workload-1], "window": fmt.Sprint(window)}.With(s.Set)
	}
	measured := span{math.Inf(-1), math.Inf(1)}
	rate := func(says string, s scenarios.Series, workload, window int) scenarios.Statement {
		return value(says, fmt.Sprintf("cycles per million commits; workload %d, w = %d", workload, window), cycles.Metric, p(s, workload, window), measured, "")
	}
	e.Statements = []scenarios.Statement{
		rate("Published", published, 1, 20), rate("Published", published, 2, 20), rate("Published", published, 3, 20),
		rate("Published", published, 1, 5), rate("Published", published, 1, 1),
		rate("`cutoff=beyond`", beyond, 1, 20), rate("`cutoff=beyond`", beyond, 1, 1),
		rate("`own=keep`", ownKept, 1, 20), rate("`precedes=earlier`", earlier, 1, 20),
	}
	for _, c := range []struct {
		says          string
		with, without scenarios.Series
	}{
		{"`cutoff=beyond` over published", beyond, published},
		{"`precedes=earlier` over published", earlier, published},
		{"`precedes=earlier` with w = 999 over published", wide, published},
		{"Published over `own=keep`", published, ownKept},
		{"Published over `refused=keep`", published, stale},
	} {
		e.Statements = append(e.Statements,
			ratio(c.says, "aborts per commit; workload 1", aborts.Metric, p(c.with, 1, 20), p(c.without, 1, 20), measured, ""),
			ratio(c.says, "throughput; workload 1", throughput.Metric, p(c.with, 1, 20), p(c.without, 1, 20), measured, ""))
	}
	return e
}
