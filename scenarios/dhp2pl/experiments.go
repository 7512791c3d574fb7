package dhp2pl

import (
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// Parameters of series and of points.
const (
	looseSlack = "min_slack=20 max_slack=25"
	shipped    = "shipping=transaction cl=1 reply_size=1"
	queried    = "shipping=query cl=1"
	// The waits of cautious waiting follow the time that a message takes (3).
	slowRadio   = "cl=2 threshold=4.5 ping_timeout=2.5"
	freeReplies = "reply_size=0 threshold=1.5 ping_timeout=0.5"
)

// experiments are those of 6.3, and one that raises the rate of disconnection.
func experiments() []scenarios.Experiment {
	series := func(label string, set ...string) scenarios.Series {
		return scenarios.Series{Label: label, Set: claim.Values(set...)}
	}
	misses := scenarios.Plot{Metric: missRate, Label: "miss rate (share of transactions)"}
	conflicts := scenarios.Plot{Metric: conflictProbability, Label: "conflict probability (share of lock requests)"}
	aborts := scenarios.Plot{Metric: abortWithRestart, Label: "ARP (share of restarted transactions)"}
	cpu := scenarios.Plot{Metric: cpuUtilization, Label: "CPU utilization (share of time)"}

	protocols := []scenarios.Series{series("HP-2PL", "protocol=hp"), series("DHP-2PL", "protocol=dhp")}
	byThinkTime := scenarios.Sweep{
		Param: "think_time", Label: "think time (s)", Values: thinkTimes(), Series: protocols, Plots: []scenarios.Plot{misses, conflicts},
	}
	byReturns := func(more ...scenarios.Series) scenarios.Sweep {
		return scenarios.Sweep{
			Param: "return_probability", Label: "return probability (per operation)", Values: []string{"0", "0.2", "0.5", "1"},
			Series: append([]scenarios.Series{
				series("TS, CL = 1 s", shipped), series("TS, CL = 2 s", shipped, slowRadio),
				series("QS, CL = 1 s", queried), series("QS, CL = 2 s", queried, slowRadio),
			}, more...),
			Plots: []scenarios.Plot{misses, aborts, cpu},
		}
	}
	return []scenarios.Experiment{
		experiment("locking", "DHP-2PL against HP-2PL (figures 6 and 7)", "", byThinkTime, lockingStatements()),
		experiment("locking-slack", "DHP-2PL against HP-2PL, with a slack of 20 to 25 (figure 8)", looseSlack, byThinkTime, lockingSlackStatements()),
		experiment("disconnection", "DHP-2PL against HP-2PL, with more disconnections than the paper has", looseSlack, scenarios.Sweep{
			Param: "disconnection_probability", Label: "disconnection probability (per channel request)", Values: []string{"0", "0.05", "0.2"},
			Series: protocols, Plots: []scenarios.Plot{misses},
		}, disconnectionStatements()),
		experiment("shipping", "Transaction shipping against query shipping (figures 9 to 11)", "",
			byReturns(series("TS, CL = 1 s, free replies", shipped, freeReplies)), shippingStatements()),
		experiment("shipping-slack", "The same two, with a slack of 20 to 25 (figures 12 to 14)", looseSlack, byReturns(), shippingSlackStatements()),
		experiment("pre-analysis", "The cost of the pre-analysis (figure 15)", "", scenarios.Sweep{
			Param: "pre_analysis_time", Label: "time for a pre-analysis (s)", Values: []string{"0", "0.1", "0.4"},
			Series: []scenarios.Series{series("return probability 0.8", "return_probability=0.8"), series("return probability 1", "return_probability=1")},
			Plots:  []scenarios.Plot{misses},
		}, preAnalysisStatements()),
		experiment("similarity", "The two approaches of SDHP-2PL (figures 16 to 18)", "", scenarios.Sweep{
			Param: "similarity_bound", Label: "similarity bound (s)", Values: []string{"0", "0.5", "1", "2", "4", "8"},
			Series: []scenarios.Series{series("aggressive", "protocol=aggressive"), series("conservative", "protocol=conservative")},
			Plots:  []scenarios.Plot{misses, conflicts, aborts},
		}, similarityStatements()),
	}
}

func thinkTimes() []string { return []string{"2", "4", "8", "16"} }

// experiment spends the paper's 1,000 seconds at a point on five runs, for an interval.
func experiment(name, summary, defaults string, sweep scenarios.Sweep, statements []scenarios.Statement) scenarios.Experiment {
	return scenarios.Experiment{
		Name: name, Summary: summary, Params: parameters(claim.Values(defaults)), Validate: validate, Build: simulation,
		Replications: 5, Quick: claim.Values("warmup=8 duration=10"),
		Sweeps: []scenarios.Sweep{sweep}, Statements: statements,
	}
}
