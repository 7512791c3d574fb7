// Package locks is the scheme that Lau compares TRS with, in section 5.3: two-phase
// locking of replicated data, which reads one copy and writes all.
package locks

import (
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// From a client to its station.
type (
	// An operation that writes also reads.
	operation struct {
		ID     model.Txn
		Object string
		Write  bool
	}
	status struct {
		ID       model.Txn
		Commit   bool
		LockedAt []model.Addr
	}
	disconnection struct{ ID model.Txn }
)

// Between stations. An answer also goes on to the client.
type (
	lockRequest struct {
		Op  operation
		Via model.Addr
	}
	// voteRequest asks whether a transaction still has its locks. The paper has no such
	// message, but locks that time out need one.
	voteRequest struct{ ID model.Txn }
	answer      struct {
		ID model.Txn
		OK bool
	}
	decision struct {
		ID     model.Txn
		Commit bool
	}
)

// Timers.
type (
	userActs     struct{}
	answerIsLate struct{}
	expiry       struct{ ID model.Txn }
)

// A search ignores these durations.
const (
	thinkTime   = 10 * time.Millisecond
	lockTimeout = time.Second
)

// The mutants.
const (
	LockOne     = "lock-one"     // a write locks only the local copy
	NoVote      = "no-vote"      // a transaction commits though its locks have timed out
	NoTimeout   = "no-timeout"   // locks and requests never time out
	ExpireVoted = "expire-voted" // locks still time out after a vote
)

const (
	timedOut    = "lock timed out"
	poweredOff  = "disconnection indicator"
	remoteLocks = "commit with locks at another station"
)

// A Source is a kind of transaction that a client may submit.
type Source struct {
	Kind     string
	Quota    workload.Quota
	Writable []string
}

// A Setting describes the hosts and what they may do.
type Setting struct {
	Cells   model.Cells
	Objects []string
	// Sources is by mobile, and by station for the users of the fixed network.
	Sources map[model.Addr][]Source
	Wired   model.Link
	Faults  model.Faults
	Mutant  string
}

// Network returns the scheme, with the properties "serializable" and "no-deadlock".
func Network(s Setting) model.Network {
	stations := s.Cells.Stations
	net := model.Network{
		Nodes: map[model.Addr]model.Node{}, Cells: s.Cells, Faults: s.Faults,
		LinkBetween: func(from, to model.Addr) model.Link {
			if s.Cells.Mobiles[from]+s.Cells.Mobiles[to] == "" {
				return s.Wired
			}
			return model.FIFO | model.Reliable
		},
		Properties: []model.Property[model.View]{
			model.Serializable(),
			model.NoDeadlock(func(v model.View) bool {
				return !slices.ContainsFunc(stations, func(at model.Addr) bool { return len(v.Node(at).(*station).parts) > 0 })
			}),
		},
	}
	if s.Mutant == "none" {
		net.Properties = append(net.Properties, model.Happens(timedOut), model.Happens(poweredOff))
		if s.Faults.Handoffs > 0 {
			net.Properties = append(net.Properties, model.Happens(remoteLocks))
		}
	}
	for _, at := range stations {
		net.Nodes[at] = &station{stations: stations, mutant: s.Mutant}
		net.Nodes["user-of-"+at] = &client{stations: stations, objects: s.Objects, home: at, sources: s.Sources[at]}
	}
	for mobile := range s.Cells.Mobiles {
		net.Nodes[mobile] = &client{stations: stations, objects: s.Objects, sources: s.Sources[mobile]}
	}
	return net
}
