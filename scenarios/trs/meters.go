package trs

import (
	"time"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/model"
)

// The metrics of 6.1, which are all of the mobiles' transactions. A response time is
// that of the committed ones; an R/W transaction's ends when its mobile has the result.
const (
	utilization    = "utilization"
	throughput     = "throughput"
	responseTime   = "response_time" // of both kinds
	roResponseTime = "ro_response_time"
	rwResponseTime = "rw_response_time"
	roCommitRatio  = "ro_commit_ratio"
	rwCommitRatio  = "rw_commit_ratio"
	cacheHitRatio  = "cache_hit_ratio"
	// notificationTime is how long a notification is on the air, in seconds.
	notificationTime = "notification_time"
)

// meters measures one run.
type meters struct {
	run     *sim.Run
	warmup  time.Duration
	updates map[model.Txn]update
}

// An update is an R/W transaction of a mobile.
type update struct {
	submitted time.Duration
	committed bool // by the stations
}

func (m *meters) submitted(t model.Txn) { m.updates[t] = update{submitted: m.run.Now()} }

func (m *meters) realized(t model.Txn) {
	m.responded(rwResponseTime, m.run.Now()-m.updates[t].submitted)
}

func (m *meters) responded(metric string, took time.Duration) {
	m.run.Observe(metric, took.Seconds())
	m.run.Observe(responseTime, took.Seconds())
}

func (m *meters) cacheUsed(reads, misses int) {
	for i := range reads {
		m.observe(cacheHitRatio, i >= misses)
	}
}

func (m *meters) observe(ratio string, counts bool) {
	if counts {
		m.run.Observe(ratio, 1)
	} else {
		m.run.Observe(ratio, 0)
	}
}

func (m *meters) ended(t model.Txn, committed bool, took time.Duration) {
	if t.Name[0] == 'Q' {
		if m.observe(roCommitRatio, committed); committed {
			m.responded(roResponseTime, took)
		}
	} else if u, ofMobile := m.updates[t]; ofMobile {
		m.updates[t] = update{u.submitted, committed}
	} else {
		return
	}
	if committed {
		m.run.Count(throughput, 1)
	}
}

// settle adds the share of R/W transactions that the stations committed, of those that
// were submitted before a time. What mobiles are told would not do: one whose last
// transaction was lost is never told.
func (m *meters) settle(metrics map[string]float64, before time.Duration) {
	var all, committed float64
	for _, u := range m.updates {
		if m.warmup <= u.submitted && u.submitted < before {
			if all++; u.committed {
				committed++
			}
		}
	}
	if all > 0 {
		metrics[rwCommitRatio] = committed / all
	}
}
