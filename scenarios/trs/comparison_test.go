package trs

import (
	"math"
	"strings"
	"testing"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// Without conflicts nearly everything commits, so the throughput is the load.
func TestBothSchemesHaveTheSameLoad(t *testing.T) {
	e := comparisons()[0]
	for _, scheme := range []string{"scheme=trs", "scheme=locks lock_start=idle"} {
		v, err := e.Resolve(claim.Values(scheme, "num_mobile=40 arr_time=4 power_off=0 warmup=9 simtime=150 lock_warmup=9 lock_simtime=150"))
		if err != nil {
			t.Fatal(err)
		}
		r, err := sim.Replicate(t.Context(), e.Build(v), sim.Options{Replications: 1})
		if err != nil || r.Violation != nil {
			t.Fatal(scheme, err, r.Violation)
		}
		if got, ratio := r.Metrics[throughput].Mean, r.Metrics[commitRatio].Mean; !(math.Abs(got-10) < 1 && ratio > 0.95) {
			t.Errorf("%s: the throughput is %v and the commit ratio %v, want about 10 and 1", scheme, got, ratio)
		}
	}
}

func TestComparisonsRefuseBadValues(t *testing.T) {
	for _, set := range []string{"oper_timeout=-1", "popularity=1.5", "num_data=0", "min_oper=9", "connect_prob=0.5"} {
		name, _, _ := strings.Cut(set, "=")
		if _, err := comparisons()[0].Resolve(claim.Values(set)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v, want an error that names it", set, err)
		}
	}
}
