package trs

import (
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

const withTRS, withLocks, readOnlyMobiles = "scheme=trs", "scheme=locks lock_start=deadlocked", "rw_prob=0"

// comparisons returns the experiments of 6.3.2, which set TRS against the lock-based scheme.
func comparisons() []scenarios.Experiment {
	sizes := func(remark, set string) scenarios.Sweep {
		return bothSchemes("num_data", "Objects in the database", "1500 3000 4500 5000 6000", remark, set)
	}
	arrivals := func(remark, set string) scenarios.Sweep {
		return bothSchemes("arr_time", "Time between transactions at a mobile (s)", "10 15 20 30 70 100", remark, set)
	}
	const spans = "2-6 4-8 6-8 8-12"
	lengths := comparison("14", "TRS against locks, by the length of the mobiles' transactions", lengthStatements(),
		bothSchemes("operations", "Operations in a mobile's transaction", spans, "", ""))
	lengths.Params = append(
		slices.DeleteFunc(lengths.Params, func(p scenarios.Param) bool { return p.Name == "min_oper" || p.Name == "max_oper" }),
		scenarios.Param{Name: "operations", Doc: "the fewest and the most operations of a mobile's transaction", Default: "4-8", Choices: strings.Fields(spans)})
	return []scenarios.Experiment{
		comparison("10", "TRS against locks, by the size of the database", sizeStatements(), sizes("", ""),
			bothSchemes("num_mobile", "Mobile hosts", "100 200 400 600 800", ", 6000 objects", "num_data=6000"), sizes(", mobiles only read", readOnlyMobiles)),
		comparison("11", "TRS against locks, by the share of popular objects", popularityStatements(),
			bothSchemes("popularity", "Share of objects that are popular", "0.2 0.4 0.6 0.8 0.9 1", "", "")),
		comparison("12", "TRS against locks, by the mobiles' rate of transactions", mobileLoadStatements(),
			arrivals("", ""), arrivals(", mobiles only read", readOnlyMobiles)),
		comparison("13", "TRS against locks, by the fixed hosts' rate of transactions", fixedLoadStatements(),
			bothSchemes("pub_arr_time", "Time between transactions at a fixed host (s)", "5 10 15 20 30 50 70", "", "")),
		lengths,
	}
}

func comparison(name, summary string, statements []scenarios.Statement, sweeps ...scenarios.Sweep) scenarios.Experiment {
	return scenarios.Experiment{
		Name: name, Summary: summary, Params: comparisonParams(), Build: comparedSystem,
		Validate:     func(v scenarios.Values) error { return validateSimulation(asSimulation(v)) },
		Replications: 5, Quick: claim.Values("warmup=3 simtime=6 lock_warmup=2 lock_simtime=20"), Sweeps: sweeps, Statements: statements,
	}
}

// bothSchemes sweeps a parameter with each scheme. The remark says what set changes.
func bothSchemes(param, label, values, remark, set string) scenarios.Sweep {
	return scenarios.Sweep{
		Param: param, Label: label, Values: strings.Fields(values),
		Series: []scenarios.Series{named("TRS"+remark, withTRS+" "+set), named("Locks after a deadlock"+remark, withLocks+" "+set)},
		Plots: append(plotsOf(utilization, throughput),
			scenarios.Plot{Metric: responseTime, Label: "Response time (s)", Log: true},
			scenarios.Plot{Metric: commitRatio, Label: "Commit ratio (TRS: of read-only ones)"}),
	}
}
