package trs

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// cell is what a station keeps for the sake of mobiles.
type cell struct {
	notified        moment   // t_c of the last notification
	notificationDue bool     // a period has ended in which MSS_time changed
	updated         versions // since the last notification

	collecting bool
	missed     map[string]bool // the union of the miss-sets

	latestCommitted map[model.Addr]int     // definition 4.5
	results         map[model.Addr]results // those above latestCommitted
	decided         map[model.Addr]results // all of them
}

func (s *station) serve(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case missSet: // 4.1.3
		if !s.collecting || !s.agrees(m.MobileTime) {
			return
		}
		// Where only a miss-set brings a reply, nothing needs the timer before one.
		if len(s.missed) == 0 && !s.alwaysReply {
			c.SetTimer(collectionEnds{}, collectionPeriod)
		}
		for _, name := range m.Names {
			s.missed[name] = true
		}
	case collectionEnds:
		reply := missReply{MSSTime: s.notified, Data: versions{}}
		for name := range s.missed {
			reply.Data[name] = s.versionForMiss(name)
		}
		c.Broadcast(reply)
		s.endCollection(c)
	case missRequest:
		if s.agrees(m.MobileTime) {
			c.Send(from, missAnswer{m.MobileTime, m.Name, s.versionForMiss(m.Name)})
		}
	case realized: // 4.2
		if s.raiseLatestCommitted(from, m.Timestamp) {
			s.next.LatestCommitted[from] = m.Timestamp
		}
	}
}

// notify broadcasts a notification that is due, unless it must wait for the
// next global batch to reach all stations (4.1.1). Its shared-private versions
// are that batch's, so that mobiles read just before it in the serial order.
func (s *station) notify(c *model.Context) {
	here, everywhere := s.following()
	if !s.notificationDue || !here || !everywhere && s.mutant != notifyEarly {
		return
	}
	c.Broadcast(notification{Tc: s.mssTime, Tp: s.notified, Data: s.updated, Results: s.results})
	s.notified, s.notificationDue, s.updated = s.mssTime, false, versions{}
	if s.collecting = true; s.alwaysReply {
		c.SetTimer(collectionEnds{}, collectionPeriod)
	}
}

func (s *station) endCollection(c *model.Context) {
	s.collecting = false
	clear(s.missed)
	c.CancelTimer(collectionEnds{})
}

func (s *station) agrees(mobileTime moment) bool {
	return mobileTime == s.mssTime || s.mutant == newerMiss && mobileTime < s.mssTime
}

// versionForMiss is the version that the batch now running reads (4.1.3).
func (s *station) versionForMiss(name string) model.Txn {
	if latest, ok := s.own[name]; ok && s.mutant == latestOwn {
		return latest
	}
	return s.db[name]
}

// decide reports whether t commits, and keeps the result for its mobile (4.2).
func (s *station) decide(t publicTxn) bool {
	mobile := t.ID.Node
	if slices.Contains(s.stations, mobile) {
		return !t.Aborts
	}
	overtaken := false
	for timestamp := range s.decided[mobile] {
		overtaken = overtaken || timestamp > t.Timestamp
	}
	commits := !t.Aborts && (!overtaken || !s.rejectLate)
	addResult(s.decided, t, commits)
	if t.Timestamp > s.latestCommitted[mobile] {
		addResult(s.results, t, commits)
	}
	return commits
}

func addResult(byMobile map[model.Addr]results, t publicTxn, commits bool) {
	if byMobile[t.ID.Node] == nil {
		byMobile[t.ID.Node] = results{}
	}
	byMobile[t.ID.Node][t.Timestamp] = commits
}

func (s *station) raiseLatestCommitted(mobile model.Addr, timestamp int) bool {
	if timestamp <= s.latestCommitted[mobile] {
		return false
	}
	s.latestCommitted[mobile] = timestamp
	maps.DeleteFunc(s.results[mobile], func(t int, _ bool) bool { return t <= timestamp })
	if len(s.results[mobile]) == 0 {
		delete(s.results, mobile)
	}
	return true
}
