package locks

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/post"
)

// A station has a copy of every object, and acts for the clients that turn to it.
type station struct {
	post.Office
	stations []model.Addr
	mutant   string

	db     map[string]model.Txn
	parts  map[model.Txn]*part
	queue  []lockRequest
	ended  map[model.Txn]bool
	rounds map[model.Txn]*round
}

// A part is what a transaction holds at one station.
type part struct {
	exclusive map[string]bool // of each lock
}

// A round collects the stations' answers to an operation, or their votes on a commit.
type round struct {
	waiting    int
	failed     bool
	committing bool
}

func (s *station) Handle(c *model.Context, from model.Addr, msg any) { s.Run(c, from, msg, s.handle) }

func (s *station) handle(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case operation: // read one, write all
		copies := []model.Addr{c.Self()}
		if m.Write && s.mutant != LockOne {
			copies = s.stations
		}
		s.rounds[m.ID] = &round{waiting: len(copies)}
		s.SendAll(c, copies, lockRequest{m, c.Self()})
	case status:
		if m.Commit {
			s.rounds[m.ID] = &round{waiting: len(m.LockedAt), committing: true}
			s.SendAll(c, m.LockedAt, voteRequest{m.ID})
		} else {
			s.SendAll(c, s.stations, decision{ID: m.ID})
		}
	case disconnection:
		s.SendAll(c, s.stations, decision{ID: m.ID})
	case answer:
		s.count(c, m)

	case lockRequest:
		if s.ended[m.Op.ID] {
			s.Send(c, from, answer{m.Op.ID, false})
			return
		}
		if s.parts[m.Op.ID] == nil {
			s.parts[m.Op.ID] = &part{exclusive: map[string]bool{}}
		}
		if s.queue = append(s.queue, m); s.mutant != NoTimeout {
			c.SetTimeout(expiry{m.Op.ID}, lockTimeout)
		}
		s.grant(c)
	case voteRequest:
		p := s.parts[m.ID]
		if s.mutant != ExpireVoted {
			c.CancelTimer(expiry(m)) // it must now keep the locks until the decision
		}
		s.Send(c, from, answer{m.ID, p != nil || s.mutant == NoVote})
	case expiry:
		c.Mark(timedOut)
		s.end(c, decision{ID: m.ID})
	case decision:
		s.end(c, m)
	}
}

func (s *station) count(c *model.Context, a answer) {
	r := s.rounds[a.ID]
	r.failed = r.failed || !a.OK
	if r.waiting--; r.waiting > 0 {
		return
	}
	switch delete(s.rounds, a.ID); {
	case !r.committing:
		c.Send(a.ID.Node, answer{a.ID, !r.failed})
		return
	case r.failed:
		c.Abort(a.ID)
	default:
		c.Commit(a.ID)
	}
	s.SendAll(c, s.stations, decision{a.ID, !r.failed})
}

// grant serves the waiting requests that conflict with no lock.
func (s *station) grant(c *model.Context) {
	s.queue = slices.DeleteFunc(s.queue, func(r lockRequest) bool {
		op := r.Op
		for id, p := range s.parts {
			if exclusive, held := p.exclusive[op.Object]; held && id != op.ID && (exclusive || op.Write) {
				return false
			}
		}
		if s.parts[op.ID].exclusive[op.Object] = op.Write; r.Via == c.Self() {
			c.Read(op.ID, op.Object, s.db[op.Object])
		}
		s.Send(c, r.Via, answer{op.ID, true})
		return true
	})
}

// end releases a transaction's locks here, and refuses it any more.
func (s *station) end(c *model.Context, d decision) {
	if p := s.parts[d.ID]; p != nil && d.Commit {
		for _, name := range slices.Sorted(maps.Keys(p.exclusive)) {
			if p.exclusive[name] {
				c.Write(d.ID, name)
				s.db[name] = d.ID
			}
		}
	}
	delete(s.parts, d.ID)
	s.ended[d.ID] = true
	c.CancelTimer(expiry{d.ID})
	s.queue = slices.DeleteFunc(s.queue, func(r lockRequest) bool {
		if r.Op.ID == d.ID {
			s.Send(c, r.Via, answer{d.ID, false})
		}
		return r.Op.ID == d.ID
	})
	s.grant(c)
}
