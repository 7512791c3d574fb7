package trs

import (
	"cmp"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// cell is what a station keeps for the sake of mobiles.
type cell struct {
	notified        moment   // t_c of the last notification
	notificationDue bool     // a period has ended in which MSS_time changed
	updated         versions // since the last notification

	popular map[string]bool

	collecting bool
	missed     map[string]bool // the union of the miss-sets

	latestCommitted map[model.Addr]int     // definition 4.5
	results         map[model.Addr]results // those above latestCommitted
	decided         map[model.Addr]results // all of them
}

func (s *station) serve(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case missSet: // 4.1.3
		if !s.collecting || !s.agrees(m.MobileTime, m.ViewID) {
			return
		}
		// Where only a miss-set brings a reply, nothing needs the timer before one.
		if len(s.missed) == 0 && s.replies == askedReply {
			c.SetTimer(collectionEnds{}, s.collectionPeriod)
		}
		for _, name := range m.Names {
			s.missed[name] = true
		}
	case collectionEnds:
		if len(s.missed) > 0 || s.replies == alwaysReply {
			reply := missReply{s.notified, s.viewID, make(versionList, 0, len(s.missed))}
			for _, name := range sortedNames(s.missed) {
				reply.Data.add(name, s.versionForMiss(name))
			}
			c.Broadcast(reply)
		}
		s.endCollection(c)
	case missRequest:
		if s.agrees(m.MobileTime, m.ViewID) {
			c.Send(from, missAnswer{m.MobileTime, s.viewID, m.Name, s.versionForMiss(m.Name)})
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
	u := notification{Tc: s.mssTime, Tp: s.notified, ViewID: s.viewID, Data: make(versionList, 0, len(s.updated)), Results: s.results}
	for _, name := range sortedNames(s.updated) {
		switch {
		case s.contents == nothing:
		case s.contents == values || s.contents == popular && s.popular[name]:
			u.Data.add(name, s.updated[name])
		case s.mutant != noIDs:
			u.IDs = append(u.IDs, name)
		}
	}
	c.Broadcast(u)
	s.notified, s.notificationDue = s.mssTime, false
	clear(s.updated)
	if s.collecting = !s.onDemand; s.collecting && s.replies != askedReply {
		c.SetTimer(collectionEnds{}, s.collectionPeriod)
	}
}

func (s *station) endCollection(c *model.Context) {
	s.collecting = false
	clear(s.missed)
	c.CancelTimer(collectionEnds{})
}

func (s *station) agrees(mobileTime moment, viewID string) bool {
	return s.sameView(viewID, s.viewID) && (mobileTime == s.mssTime || s.mutant == newerMiss && mobileTime < s.mssTime)
}

// versionForMiss is the version that the batch now running reads (4.1.3).
func (s *station) versionForMiss(name string) model.Txn {
	if s.mutant == latestOwn {
		return cmp.Or(s.own[name], s.db[name])
	}
	return s.db[name]
}

// decide reports whether t commits, and keeps the result for its mobile (4.2).
func (s *station) decide(t publicTxn) bool {
	mobile := t.ID.Node
	if slices.Contains(s.stations, mobile) {
		return !t.Aborts
	}
	overtaken := s.rejectLate && len(s.decided[mobile].after(t.Timestamp)) > 0
	commits := !t.Aborts && !overtaken
	s.keepResult(mobile, result{t.Timestamp, commits})
	return commits
}

func (s *station) keepResult(mobile model.Addr, r result) {
	if s.decided[mobile] = s.decided[mobile].with(r); r.Timestamp > s.latestCommitted[mobile] {
		s.results[mobile] = s.results[mobile].with(r)
	}
}

func (s *station) raiseLatestCommitted(mobile model.Addr, timestamp int) bool {
	if timestamp <= s.latestCommitted[mobile] {
		return false
	}
	s.latestCommitted[mobile] = timestamp
	if left := s.results[mobile].after(timestamp); len(left) > 0 {
		s.results[mobile] = left
	} else {
		delete(s.results, mobile)
	}
	return true
}
