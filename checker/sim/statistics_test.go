package sim_test

import (
	"math"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/onecopy-dev/onecopy/checker/sim"
)

func replicate(t *testing.T, s sim.Simulation, opts sim.Options) sim.Result {
	t.Helper()
	r, err := sim.Replicate(t.Context(), s, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// wantNear fails unless want is within the interval, made half as wide again, and that is narrow.
func wantNear(t *testing.T, r sim.Result, metric string, want float64) {
	t.Helper()
	if e := r.Metrics[metric]; !(math.Abs(e.Mean-want) <= 1.5*e.CI95+1e-9 && e.CI95 <= 0.06*want) {
		t.Errorf("%s is %v, want %.4g", metric, e, want)
	}
}

func TestQueuesMatchTheory(t *testing.T) {
	for _, load := range []float64{0.3, 0.8} {
		service := time.Duration(load * float64(time.Second))
		mm1 := replicate(t, queueing(func(r *sim.Run) time.Duration { return r.Exp(service) }), sim.Options{Replications: 20})
		wantNear(t, mm1, "response_s", load/(1-load))
		wantNear(t, mm1, "utilization", load)

		md1 := replicate(t, queueing(func(*sim.Run) time.Duration { return service }), sim.Options{Replications: 20})
		wantNear(t, md1, "response_s", load+load*load/(2*(1-load))) // Pollaczek and Khinchine
		wantNear(t, md1, "utilization", load)
	}
}

func TestSeedGivesOneResultWithAnyWorkers(t *testing.T) {
	s := queueing(func(r *sim.Run) time.Duration { return r.Exp(time.Second / 2) })
	s.Duration = time.Minute
	one := replicate(t, s, sim.Options{Seed: 7, Workers: 1})
	for _, workers := range []int{2, 3, 50} {
		if diff := cmp.Diff(one, replicate(t, s, sim.Options{Seed: 7, Workers: workers})); diff != "" {
			t.Errorf("%d workers:\n%s", workers, diff)
		}
	}
	if cmp.Equal(one, replicate(t, s, sim.Options{Seed: 8})) {
		t.Error("another seed gave the same runs")
	}
}

func TestIntervalsCoverTheTruthNineteenTimesInTwenty(t *testing.T) {
	s := sim.Simulation{Duration: time.Second, Build: func(r *sim.Run) sim.World {
		r.Observe("x", r.Rand().NormFloat64())
		return world(map[string]script{"a": nil})
	}}
	covered := 0
	for seed := range uint64(1000) {
		if e := replicate(t, s, sim.Options{Seed: seed, Replications: 3, Workers: 1}).Metrics["x"]; math.Abs(e.Mean) <= e.CI95 {
			covered++
		}
	}
	if covered < 930 || covered > 970 {
		t.Errorf("%d of 1000 intervals have the true mean", covered)
	}
}

func TestWarmupIsNotMeasured(t *testing.T) {
	r := replicate(t, sim.Simulation{Warmup: 10 * time.Second, Duration: 20 * time.Second, Build: func(r *sim.Run) sim.World {
		r.After(sim.Work{Queue: r.Queue("busy", 2), Time: 15 * time.Second}, func() { r.Observe("x", 3); r.Count("n", 4) })
		r.After(sim.Work{Time: time.Second}, func() { r.Observe("x", 100); r.Count("n", 100) })
		return world(map[string]script{"a": nil})
	}}, sim.Options{Replications: 2})
	wantNear(t, r, "x", 3)
	wantNear(t, r, "n", 4.0/20)
	wantNear(t, r, "busy", 5.0/20/2)
}

func TestEstimatesArePaired(t *testing.T) {
	a, b := sim.Estimate{Samples: []float64{11, 21, 31}}, sim.Estimate{Samples: []float64{10, 20, 30}}
	for want, e := range map[string]sim.Estimate{
		"1 ± 0": a.Minus(b), "40 ± 50": b.Times(2), "1.061 ± 0.086": a.Over(b), "no value": a.Over(sim.Estimate{}),
		"11 (one run)": a.Over(sim.Estimate{Samples: []float64{1, 0, math.NaN()}}),
	} {
		if e.String() != want {
			t.Errorf("got %v, want %s", e, want)
		}
	}
}
