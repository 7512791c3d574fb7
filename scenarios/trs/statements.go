package trs

import (
	"fmt"
	"math"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// The paper's words, as numbers: a ratio that is noticeably or sharply lower, and the
// share by which two measurements that are close may differ.
const noticeably, sharply, nearly = 0.02, 0.1, 0.05

// A quantity is what a statement measures. Points are written as [claim.Values] reads them.
type quantity struct {
	text    string
	measure func(at func(string, scenarios.Values) sim.Estimate) sim.Estimate
}

func valueAt(metric, point string) quantity {
	return quantity{fmt.Sprintf("%s at %s", metric, point), func(at func(string, scenarios.Values) sim.Estimate) sim.Estimate {
		return at(metric, claim.Values(point))
	}}
}

// excess is a metric at a less that at b, and quotient the one over the other. Both are at shared.
func excess(metric, a, b, shared string) quantity {
	return paired(metric, a, "less", b, shared, sim.Estimate.Minus)
}

func quotient(metric, a, b, shared string) quantity {
	return paired(metric, a, "over", b, shared, sim.Estimate.Over)
}

func paired(metric, a, word, b, shared string, combine func(a, b sim.Estimate) sim.Estimate) quantity {
	return quantity{fmt.Sprintf("%s at %s, %s that at %s; %s", metric, a, word, b, shared), func(at func(string, scenarios.Values) sim.Estimate) sim.Estimate {
		return combine(at(metric, claim.Values(a, shared)), at(metric, claim.Values(b, shared)))
	}}
}

func (q quantity) between(low, high float64, says string) scenarios.Statement {
	return scenarios.Statement{Says: says, Quantity: q.text, Measure: q.measure, Low: low, High: high}
}

func (q quantity) atLeast(low float64, says string) scenarios.Statement {
	return q.between(low, math.Inf(1), says)
}

func (q quantity) near(value, by float64, says string) scenarios.Statement {
	return q.between(value-by, value+by, says)
}

// because gives a statement the cause for which it is not reproduced.
func because(s scenarios.Statement, cause string) scenarios.Statement {
	s.Cause = cause
	return s
}

const mostMobiles = "mobile_no=800"

func periodStatements() []scenarios.Statement {
	return []scenarios.Statement{
		excess(roResponseTime, "trs_period=1.8", "trs_period=1", mostMobiles).atLeast(0, "A longer period slows read-only transactions"),
		excess(rwResponseTime, "trs_period=1.8", "trs_period=1", mostMobiles).atLeast(0, "A longer period slows R/W transactions"),
		excess(roResponseTime, mostMobiles, "mobile_no=100", "trs_period=1.5").atLeast(0, "More mobiles slow read-only transactions"),
		because(excess(roCommitRatio, "trs_period=1.2", "trs_period=1", "mobile_no=400").atLeast(noticeably, "Fewer read-only transactions commit with a period of 1 s"),
			"The paper blames requests that arrive after the next batch. Here a mobile asks early enough, and the stations answer all that noise lets through."),
		excess(roCommitRatio, "mobile_no=200", mostMobiles, "trs_period=1.8").atLeast(sharply, "With a period of 1.8 s, their commit ratio falls sharply from 400 mobiles on"),
		excess(roCommitRatio, "mobile_no=100", "mobile_no=10", "trs_period=1.5").atLeast(0, "Their commit ratio at first rises with the number of mobiles"),
	}
}

func reliabilityStatements() []scenarios.Statement {
	const noisy, quiet = "connect_prob=0.75", "connect_prob=0.95"
	var all []scenarios.Statement
	for _, prob := range []float64{0.75, 0.85, 0.95} {
		all = append(all, valueAt(rwCommitRatio, fmt.Sprint("connect_prob=", prob, " ", mostMobiles)).near(prob, noticeably, "The R/W commit ratio is very close to CONNECT_PROB"))
	}
	return append(all,
		excess(roCommitRatio, quiet, noisy, mostMobiles).atLeast(0, "Noise lowers the read-only commit ratio"),
		excess(roResponseTime, noisy, quiet, mostMobiles).atLeast(0, "Noise slows read-only transactions"),
		excess(rwResponseTime, noisy, quiet, mostMobiles).atLeast(0, "Noise slows R/W transactions"),
	)
}

func updateRateStatements() []scenarios.Statement {
	return []scenarios.Statement{
		valueAt(roCommitRatio, "pub_arr_time=1 "+fitted).between(0, 0.4, "At PUB_ARR_TIME = 1 the read-only commit ratio is below 0.4"),
		excess(rwResponseTime, "pub_arr_time=1", "pub_arr_time=5", fitted).near(0.2, 0.05, "R/W transactions then take about 0.2 s longer"),
		because(excess(utilization, "pub_arr_time=2", "pub_arr_time=1", fitted).atLeast(0, "The channels are then used less, for want of replies"),
			"Replies do all but stop. The notifications grow by more than that saves."),
		excess(cacheHitRatio, "pub_arr_time=4", "pub_arr_time=9", fitted).atLeast(0, "Larger notifications bring more cache hits"),
		excess(roResponseTime, "pub_arr_time=9", "pub_arr_time=4", fitted).atLeast(0, "Larger notifications speed read-only transactions up"),
	}
}

func batchStatements() []scenarios.Statement {
	return []scenarios.Statement{
		excess(roCommitRatio, fastBatches, timelyBatches, mostMobiles).near(0, nearly, "Batches that end within a period give comparable commit ratios"),
		quotient(rwResponseTime, fastBatches, timelyBatches, mostMobiles).near(1, nearly, "They give comparable response times"),
		excess(roCommitRatio, timelyBatches, slowBatches, mostMobiles).atLeast(sharply, "Batches that may outlast a period lower the read-only commit ratio sharply"),
		quotient(roResponseTime, slowBatches, timelyBatches, mostMobiles).atLeast(1+sharply, "They slow read-only transactions a great deal"),
		quotient(rwResponseTime, slowBatches, timelyBatches, mostMobiles).atLeast(1+sharply, "They slow R/W transactions sharply"),
	}
}

func collectionStatements() []scenarios.Statement {
	const onDemand, short, usual, long = "collection_period=0", "collection_period=0.3", "collection_period=0.4", "collection_period=0.5"
	const quiet, noisy, reliable = "connect_prob=0.95 mobile_no=400", " connect_prob=0.85 mobile_no=400", " connect_prob=1 mobile_no=400"
	return []scenarios.Statement{
		excess(roResponseTime, long, short, quiet).atLeast(0, "A shorter collection period speeds read-only transactions up"),
		excess(roCommitRatio, usual, short, quiet).atLeast(noticeably, "With 0.3 s, their commit ratio falls from 200 mobiles on"),
		excess(roCommitRatio, usual, onDemand, quiet).atLeast(sharply, "Without miss-sets it is very low"),
		valueAt(roCommitRatio, onDemand+noisy).between(0, 0.2, "Without miss-sets it is below 0.2 at CONNECT_PROB = 0.85"),
		valueAt(roCommitRatio, usual+noisy).near(0.7, 0.05, "With miss-sets it is then about 0.7"),
		valueAt(roCommitRatio, onDemand+reliable).atLeast(0.9, "Without miss-sets it is above 0.9 on reliable channels"),
		quotient(roResponseTime, usual, onDemand, quiet).between(1, 1.25, "Miss-sets cost a little response time"),
	}
}

func accessStatements() []scenarios.Statement {
	const usual = "rw_prob=0.1 " + mostMobiles
	return []scenarios.Statement{
		excess(utilization, inBetween, hasPopular, usual).atLeast(0, "has_popular uses the channels least"),
		excess(rwResponseTime, inBetween, hasPopular, usual).atLeast(0, "has_popular answers R/W transactions soonest"),
		excess(roResponseTime, hasPopular, inBetween, usual).atLeast(0, "has_popular is slower than in_between for read-only transactions"),
		excess(roResponseTime, hasPopular, noPopular, "rw_prob=0.1 mobile_no=200").atLeast(0, "With few mobiles it is also slower than no_popular"),
		excess(cacheHitRatio, hasPopular, noPopular, usual).atLeast(0, "no_popular has the fewest cache hits"),
		excess(roCommitRatio, hasPopular, inBetween, "rw_prob=0.2 mobile_no=400").atLeast(noticeably, "At RW_PROB = 0.2 and above 300 mobiles, has_popular commits more read-only transactions"),
	}
}

func invalidationStatements() []scenarios.Statement {
	return []scenarios.Statement{
		excess(roResponseTime, hasPopular, inBetween, mostMobiles).atLeast(0, "Read-only transactions are faster with Update than with In-between"),
		excess(roResponseTime, invalidation, hasPopular, mostMobiles).atLeast(0, "They are faster with In-between than with Invalidation"),
		excess(cacheHitRatio, hasPopular, invalidation, mostMobiles).atLeast(0, "Invalidation has the fewest cache hits"),
		quotient(rwResponseTime, invalidation, hasPopular, mostMobiles).near(1, nearly, "R/W response times are close for Invalidation and In-between"),
	}
}

func handoffStatements() []scenarios.Statement {
	return makeNoDifference("hand_off=500", "hand_off=2000", "Handoffs hardly change ")
}

func skewStatements() []scenarios.Statement {
	return makeNoDifference("clock_skew=0.009", "clock_skew=0", "A skew of milliseconds hardly changes ")
}

func makeNoDifference(a, b, says string) []scenarios.Statement {
	return []scenarios.Statement{
		quotient(utilization, a, b, mostMobiles).near(1, nearly, says+"the use of the channels"),
		quotient(roResponseTime, a, b, mostMobiles).near(1, nearly, says+"the read-only response time"),
		quotient(rwResponseTime, a, b, mostMobiles).near(1, nearly, says+"the R/W response time"),
		quotient(throughput, a, b, mostMobiles).near(1, nearly, says+"the throughput"),
	}
}
