package teamtxn

import (
	"testing"

	"github.com/onecopy-dev/onecopy/internal/claimtest"
	"github.com/onecopy-dev/onecopy/internal/fuzztest"
)

func TestClaims(t *testing.T) {
	results := claimtest.Verify(t, Scenario(), map[string]int64{
		"exactly-once": 32_446, "lossy-team": 503_473, "logged-work-survives": 36_768, "ends": 32_446, "root-recovers": 36_768,
		"whims-end": 50_265, "needed-recovery": 32_446, "one-outcome": 50_265, "serializable": 50_265, "root-atomic": 50_265,
		"players-end-first": 50_265, "reports-all": 50_265, "accepts-reported": 50_265, "abort-spreads": 50_265,
		"killed-by-parent": 50_265, "report-empties-view": 50_265, "hands-off": 50_265, "wrong-suspicion-repaired": 91_099,
		"applied-twice-repaired": 36_768, "no-volunteer-repaired": 53_409, "lost-cancel-harmless": 6_797,
	})
	for name, story := range map[string][]string{
		"wrong-suspicion":   {"a partition cuts node0", recovered, rootCommitted, rootCommitted},
		"applied-twice":     {rootCommitted, "node0 crashes", recovered, "After: 2", rootCommitted},
		"no-volunteer":      {"node1 crashes", "node0 receives nodeCrashed", "for ever", "reqRcvCoordy"},
		"limit-lost-cancel": {"cancelDAA{PTID: {Serial: 0}} from node0 to agent", "is lost", "aliveTimer"},
	} {
		claimtest.WantStory(t, name, results[name].Counterexample, story...)
	}
}

func Fuzz(f *testing.F) {
	fuzztest.Target(f, Scenario(), "nodes=5 agents=2 job=6 levels=3 whims=any crashes=2 crashable=all losses=2 partitions=1 outcomes=one")
}
