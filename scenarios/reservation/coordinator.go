package reservation

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// coordinator is what a station keeps for the mobiles that have been in its cell.
type coordinator struct {
	// acks has the last acknowledgement for each mobile, and askers the coordinators
	// that wait for one.
	acks   map[model.Addr]ack
	askers map[ticket]map[model.Addr]bool
	rounds map[model.Txn]*round
}

// A round is an npc-operation, or a two-phase commit, in progress.
type round struct {
	op         npcOperation // only its ticket, for a commit
	committing bool

	intended         int
	locked, unlocked map[model.Txn]bool
	confirmed        bool

	results int
	failed  bool

	// escrows has the participants in the end of a baseline's pc-transaction.
	escrows []model.Addr
}

func (s *server) acknowledge(c *model.Context, t ticket, ok bool) { s.Send(c, t.Via, ack{t, ok}) }

func (s *server) coordinate(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case ack:
		s.passOn(c, m)
	case ackRequest:
		s.findAck(c, from, m.Ticket)

	case npcOperation:
		s.rounds[m.Ticket.ID] = &round{op: m, locked: map[model.Txn]bool{}, unlocked: map[model.Txn]bool{}}
		var request any = npcIntend{m}
		if s.algorithm != reserving {
			request = npcLock{m}
		}
		if s.inOrder {
			s.Send(c, s.sites[0], request)
		} else {
			s.SendAll(c, s.sites, request)
		}
	case pcLocks:
		if r := s.rounds[m.ID]; r != nil && r.op.Item == m.Item && !r.confirmed {
			s.match(c, r, m)
		}
	case npcEnd:
		if m.Commit {
			s.rounds[m.Ticket.ID] = &round{op: npcOperation{Ticket: m.Ticket}, committing: true}
			s.SendAll(c, s.sites, npcPrepare{m.Ticket.ID})
			return
		}
		c.Abort(m.Ticket.ID)
		s.SendAll(c, s.sites, npcDecision{m.Ticket.ID, false})
		s.acknowledge(c, m.Ticket, false)
	case npcResult:
		s.addResult(c, m)
	}
}

// passOn and findAck are the handoff algorithm of 3.1.
func (s *server) passOn(c *model.Context, a ack) {
	mobile := a.Ticket.ID.Node
	if c.Send(mobile, a); a.Ticket.Via != c.Self() {
		c.Mark(ackForwarded)
		return
	}
	s.acks[mobile] = a
	for _, asker := range slices.Sorted(maps.Keys(s.askers[a.Ticket])) {
		c.Send(asker, a)
	}
	delete(s.askers, a.Ticket)
}

func (s *server) findAck(c *model.Context, from model.Addr, t ticket) {
	switch last := s.acks[t.ID.Node]; {
	case t.Via != c.Self():
		c.Send(t.Via, ackRequest{t})
	case last.Ticket == t:
		c.Send(from, last)
	case from != t.ID.Node:
		if s.askers[t] == nil {
			s.askers[t] = map[model.Addr]bool{}
		}
		s.askers[t][from] = true
	}
}

// match is the first phase of a request for NPC_LOCK (4.2).
func (s *server) match(c *model.Context, r *round, m pcLocks) {
	maps.Copy(r.locked, m.Locked)
	maps.Copy(r.unlocked, m.Unlocked)
	if m.First {
		if r.intended++; s.inOrder && r.intended < len(s.sites) {
			s.Send(c, s.sites[r.intended], npcIntend{r.op})
		}
	}
	if r.intended < len(s.sites) {
		return
	}
	for id := range r.locked {
		if !r.unlocked[id] && s.mutant != noMatch {
			c.Mark(unlockAwaited)
			return
		}
	}
	*r = round{op: r.op, confirmed: true}
	s.SendAll(c, s.sites, npcConfirm{r.op})
}

func (s *server) addResult(c *model.Context, m npcResult) {
	r := s.rounds[m.ID]
	r.failed = r.failed || !m.OK
	if r.results++; r.results < len(s.sites) {
		if s.algorithm != reserving && s.inOrder && !r.committing {
			s.Send(c, s.sites[r.results], npcLock{r.op})
		}
		return
	}
	if delete(s.rounds, m.ID); r.committing {
		c.Mark(npcCommitted)
		c.Commit(m.ID)
		s.SendAll(c, s.sites, npcDecision{m.ID, true})
	}
	s.acknowledge(c, r.op.Ticket, !r.failed)
}
