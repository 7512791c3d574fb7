package dhp2pl

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// A source initiates transactions. Time is finer than ticks, so that no two have the
// same stamp: within a tick, the sources take turns.
type source struct {
	quota         workload.Quota
	turn, sources int
	stampsPerTick int
}

func (s *source) next(c *model.Context, kind string, now int) (id model.Txn, stamp int) {
	stamp = now*s.stampsPerTick + s.quota.Used()*s.sources + s.turn + 1
	return s.quota.Next(c, kind), stamp
}

// A user is a client whose transactions the search chooses, with their deadlines.
type user struct {
	client
	source
	clock
	objects     []string
	size, slack int
	readFirst   bool // a transaction reads what it writes
	shipping    shipping
}

// A shipping says how transactions are sent to the stations (4).
type shipping string

const (
	eachQuery shipping = "query"
	whole     shipping = "transaction"
	prefetch  shipping = "prefetch" // whole, but the pre-analysis is wrong once
)

func (u *user) Handle(c *model.Context, from model.Addr, msg any) {
	switch msg.(type) {
	case model.Start:
		u.wind(c)
	case tick:
		u.now++
		u.wind(c)
	case userActs:
		id, stamp := u.next(c, "T", u.now)
		u.initiate(c, id, stamp, u.now+c.Choose(u.slack+1), u.chooseProgram(c))
	default:
		u.client.Handle(c, from, msg)
	}
	if !u.quota.Left() { // it has no more use for the time
		u.clock = clock{}
		c.CancelTimer(tick{})
	}
	if u.quota.Left() && !u.running() && c.Station() != "" {
		c.SetTimer(userActs{}, thinkTime)
	} else {
		c.CancelTimer(userActs{})
	}
}

func (u *user) chooseProgram(c *model.Context) []segment {
	var ops []operation
	left := slices.Clone(u.objects)
	for range 1 + c.Choose(u.size) {
		i := c.Choose(len(left))
		op := operation{left[i], c.Choose(2) == 1}
		if left = slices.Delete(left, i, i+1); op.Write && u.readFirst {
			ops = append(ops, operation{Object: op.Object})
		}
		ops = append(ops, op)
	}
	switch u.shipping {
	case eachQuery:
		return byQuery(ops)
	case prefetch:
		at := c.Choose(len(ops))
		others := []operation{ops[at]}
		for _, name := range left {
			others = append(others, operation{Object: name})
		}
		return mispredicted(ops, at, workload.OneOf(c, others))
	}
	return []segment{{Ops: ops, Last: true}}
}

// A sensor is a station that also refreshes its temporal objects (6.1).
type sensor struct {
	station
	source
	refreshes []string
}

func (s *sensor) Handle(c *model.Context, from model.Addr, msg any) {
	s.Run(c, from, msg, func(c *model.Context, from model.Addr, msg any) {
		if _, acts := msg.(userActs); !acts {
			s.handle(c, from, msg)
			return
		}
		id, stamp := s.next(c, "U", s.now)
		s.refresh(c, id, stamp, workload.OneOf(c, s.refreshes))
	})
	if s.quota.Left() {
		c.SetTimer(userActs{}, thinkTime)
	}
}
