package dhp2pl

import (
	"math"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// The paper compares in words. These are the ranges that stand for them.
const (
	significantly = 0.9  // a ratio of at most this
	greatly       = 0.75 // the same, also for "much"
	alike         = 0.02 // a difference of two shares of at most this
)

type (
	lookup  = func(metric string, point scenarios.Values) sim.Estimate
	measure = func(lookup) sim.Estimate
)

func value(metric string, point ...string) measure {
	return func(at lookup) sim.Estimate { return at(metric, claim.Values(point...)) }
}

// gap is a metric at a point, less the same with some parameters changed.
func gap(metric, point, change string) measure {
	return func(at lookup) sim.Estimate { return value(metric, point)(at).Minus(value(metric, point, change)(at)) }
}

// ratio is a metric at a point, over the same with some parameters changed.
func ratio(metric, point, change string) measure {
	return func(at lookup) sim.Estimate { return value(metric, point)(at).Over(value(metric, point, change)(at)) }
}

// worstRatio is that of DHP-2PL to HP-2PL, at the think time where it is greatest.
func worstRatio(metric string) measure {
	return func(at lookup) sim.Estimate {
		var worst sim.Estimate
		for i, think := range thinkTimes() {
			if e := ratio(metric, "protocol=dhp think_time="+think, "protocol=hp")(at); i == 0 || e.Mean > worst.Mean {
				worst = e
			}
		}
		return worst
	}
}

func within(low, high float64, says, quantity string, m measure, cause string) scenarios.Statement {
	return scenarios.Statement{Says: says, Quantity: quantity, Measure: m, Low: low, High: high, Cause: cause}
}

func atMost(high float64, says, quantity string, m measure, cause string) scenarios.Statement {
	return within(math.Inf(-1), high, says, quantity, m, cause)
}

func positive(says, quantity string, m measure, cause string) scenarios.Statement {
	return within(0, math.Inf(1), says, quantity, m, cause)
}

func measured(says, quantity string, m measure) scenarios.Statement {
	return atMost(math.Inf(1), says, quantity, m, "")
}

func lockingStatements() []scenarios.Statement {
	const baseline = "protocol=dhp think_time=4"
	return []scenarios.Statement{
		within(9000, 11000, "About 10,000 transactions arise in 1,000 s", "transactions in 1,000 s, at a think time of 4 s",
			func(at lookup) sim.Estimate { return value(generated, baseline)(at).Times(1000) }, ""),
		atMost(1, "DHP-2PL misses fewer deadlines than HP-2PL at every load", "miss rate, DHP over HP, at the worst think time", worstRatio(missRate), ""),
		atMost(1, "DHP-2PL has fewer conflicts at every load", "conflict probability, DHP over HP, at the worst think time", worstRatio(conflictProbability), ""),
		measured("Not in the paper: how often cautious waiting acts", "its restarts per transaction, at a think time of 4 s",
			func(at lookup) sim.Estimate {
				return value(cautiousRestarts, baseline)(at).Over(value(generated, baseline)(at))
			}),
	}
}

func lockingSlackStatements() []scenarios.Statement {
	return []scenarios.Statement{
		atMost(significantly, "With a slack of 20 to 25, DHP-2PL misses significantly fewer at every load",
			"miss rate, DHP over HP, at the worst think time", worstRatio(missRate), ""),
	}
}

func disconnectionStatements() []scenarios.Statement {
	return []scenarios.Statement{
		measured("Not in the paper: DHP-2PL with 40 times the disconnections", "miss rate, DHP over HP, at a probability of 0.2",
			ratio(missRate, "protocol=dhp disconnection_probability=0.2", "protocol=hp")),
	}
}

// Points of the experiments on shipping.
const (
	neverBack  = shipped + " return_probability=0"
	alwaysBack = shipped + " return_probability=1"
)

func shippingStatements() []scenarios.Statement {
	return []scenarios.Statement{
		atMost(greatly, "TS misses far fewer deadlines than QS when it seldom returns", "miss rate, TS over QS, with no returns",
			ratio(missRate, neverBack, queried), ""),
		atMost(greatly, "TS is still much better when it always returns", "miss rate, TS over QS, at a return probability of 1",
			ratio(missRate, alwaysBack, queried), ""),
		measured("Not in the paper: the same if replies take no time", "miss rate of TS at a return probability of 1",
			value(missRate, alwaysBack, freeReplies)),
		atMost(greatly, "A restarted transaction is aborted much less often under TS", "ARP, TS over QS, with no returns",
			ratio(abortWithRestart, neverBack, queried), ""),
		positive("Fewer returns load the CPU more", "CPU utilization of TS, with no returns less with a probability of 1",
			gap(cpuUtilization, neverBack, alwaysBack), ""),
		positive("TS gains less with a slow channel and many returns", "miss rate of QS less that of TS: at CL = 1 with no returns, less at CL = 2 with a probability of 1",
			func(at lookup) sim.Estimate {
				return gap(missRate, alwaysBack+" "+slowRadio, "shipping=query")(at).Minus(gap(missRate, neverBack, queried)(at))
			}, ""),
		positive("A slow channel raises the ARP of TS", "ARP with no returns, at CL = 2 less at CL = 1",
			gap(abortWithRestart, neverBack+" "+slowRadio, "cl=1 threshold=2.5 ping_timeout=1.5"), ""),
	}
}

func shippingSlackStatements() []scenarios.Statement {
	return []scenarios.Statement{
		atMost(greatly, "With a slack of 20 to 25, TS still misses far fewer", "miss rate, TS over QS, with no returns", ratio(missRate, neverBack, queried), ""),
	}
}

func preAnalysisStatements() []scenarios.Statement {
	var all []scenarios.Statement
	for _, p := range []string{"0.8", "1"} {
		all = append(all, within(-alike, alike, "The cost of the pre-analysis hardly matters at a return probability of "+p, "miss rate, at 0.4 s less at none",
			gap(missRate, "pre_analysis_time=0.4 return_probability="+p, "pre_analysis_time=0"), ""))
	}
	return append(all, measured("Not in the paper: how much room that leaves for a difference", "miss rate at a return probability of 0.8, with a free pre-analysis",
		value(missRate, "pre_analysis_time=0 return_probability=0.8")))
}

func similarityStatements() []scenarios.Statement {
	const none, other = "similarity_bound=0", "protocol=conservative"
	var all []scenarios.Statement
	for _, approach := range []string{string(aggressive), string(conservative)} {
		bound, of := "protocol="+approach+" similarity_bound=", " ("+approach+")"
		all = append(all,
			positive("A bound of up to 1 s misses more than none"+of, "miss rate, at 1 s less at 0", gap(missRate, bound+"1", none), ""),
			atMost(significantly, "From 2 s on, it misses significantly fewer"+of, "miss rate, at 2 s over at 0", ratio(missRate, bound+"2", none), ""),
			atMost(1, "Conflicts fall as the bound grows"+of, "conflict probability, at 8 s over at 2 s", ratio(conflictProbability, bound+"8", "similarity_bound=2"), ""))
	}
	const bound = "protocol=aggressive similarity_bound="
	return append(all,
		positive("The conservative approach misses slightly fewer", "miss rate at 2 s, aggressive less conservative", gap(missRate, bound+"2", other), ""),
		positive("The aggressive approach has the higher ARP", "ARP at 2 s, aggressive less conservative", gap(abortWithRestart, bound+"2", other), ""),
		within(-alike, alike, "The two are alike at a large bound", "miss rate at 8 s, aggressive less conservative", gap(missRate, bound+"8", other), ""))
}
