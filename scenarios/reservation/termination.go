package reservation

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// watch waits for the end of a reservation. A server cannot tell a host that has
// failed from one that has moved on, so it may lose patience at any time.
func (s *server) watch(c *model.Context, key hostIsSilent) {
	if s.termination != never {
		c.SetTimer(key, patience)
	}
}

// settle ends the watch, and reports whether there was one.
func (s *server) settle(c *model.Context, key hostIsSilent) bool {
	r := s.record(key.ID)
	_, was := r.pending[key.Item]
	delete(r.pending, key.Item)
	delete(s.votes, key)
	c.CancelTimer(key)
	c.CancelTimer(voteIsLate(key))
	return was
}

// terminate is the part of a server in the protocols of 3.3.
func (s *server) terminate(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case model.Restart:
		for _, e := range s.proxied {
			s.Send(c, e.Proxy, proxyRequest{e})
		}
		for id, r := range s.log {
			for item := range r.pending {
				s.watch(c, hostIsSilent{id, item})
			}
		}
	case hostIsSilent:
		s.tryAbort(c, m)
	case voteIsLate:
		s.tryAbort(c, hostIsSilent(m))

	case abortRequest:
		r := s.record(m.ID)
		settled := r.committed || r.gone[m.Item]
		if !settled {
			r.aborted, r.votedOn[m.Item] = true, true
		}
		s.Send(c, from, vote{m.ID, m.Item, settled})
	case vote:
		s.count(c, from, m)
	case abortDecision:
		s.record(m.ID).gone[m.Item] = true

	case proxyRequest:
		s.Send(c, from, s.voteAsProxy(from, m.End))
	case proxyVote:
		if !s.postponed(from, m, m.Yours...) {
			s.obeyProxy(c, m)
		}
	}
}

func (s *server) tryAbort(c *model.Context, key hostIsSilent) {
	r := s.record(key.ID)
	own := []change{{key.Item, r.pending[key.Item]}}
	switch s.termination {
	case unilateral:
		c.Mark(abortedByServer)
		s.release(c, key.ID, own)
	case allCopy:
		c.SetTimeout(voteIsLate(key), voteTimeout)
		s.votes[key] = map[model.Addr]bool{}
		s.SendAll(c, s.sites, abortRequest(key))
	case byProxy:
		c.SetTimeout(voteIsLate(key), voteTimeout)
		s.Send(c, r.proxy, proxyRequest{pcEnd{Ticket: ticket{ID: key.ID}, Log: own}})
	}
}

// count is the second phase of all-copy voting.
func (s *server) count(c *model.Context, from model.Addr, v vote) {
	key := hostIsSilent{v.ID, v.Item}
	voters, asking := s.votes[key]
	if !asking {
		return
	}
	if v.Settled {
		s.settle(c, key)
		return
	}
	if voters[from] = true; len(voters) == len(s.sites) || s.mutant == firstVote {
		c.Mark(abortedByServer)
		s.release(c, v.ID, []change{{v.Item, s.record(v.ID).pending[v.Item]}})
		s.SendAll(c, s.sites, abortDecision(key))
	}
}

// voteAsProxy grants the first outcome that is asked for, and each item to one server.
// That server gets it again if it asks again, as it may after a crash.
func (s *server) voteAsProxy(from model.Addr, e pcEnd) proxyVote {
	r := s.record(e.Ticket.ID)
	if e.Commit && r.aborted || !e.Commit && r.committed {
		return proxyVote{End: e}
	}
	r.committed, r.aborted = e.Commit, !e.Commit
	yours := slices.DeleteFunc(slices.Clone(e.Log), func(ch change) bool { return r.grantedTo[ch.Item] != "" && r.grantedTo[ch.Item] != from })
	for _, ch := range yours {
		if s.mutant != proxyForgets {
			r.grantedTo[ch.Item] = from
		}
	}
	return proxyVote{e, true, yours}
}

func (s *server) obeyProxy(c *model.Context, v proxyVote) {
	e, id := v.End, v.End.Ticket.ID
	ownAccord := e.Ticket.Via == ""
	switch {
	case v.Granted && e.Commit:
		s.allocate(c, id, v.Yours)
	case v.Granted:
		if s.release(c, id, v.Yours); ownAccord {
			c.Mark(abortedByServer)
		}
	case e.Commit:
		c.Mark(commitRefused)
	}
	if ownAccord {
		s.settle(c, hostIsSilent{id, e.Log[0].Item})
	} else {
		s.proxied = slices.DeleteFunc(s.proxied, func(asked pcEnd) bool { return asked.Ticket == e.Ticket })
		s.acknowledge(c, e.Ticket, v.Granted == e.Commit)
	}
}
