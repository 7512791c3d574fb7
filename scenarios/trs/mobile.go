package trs

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/lru"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// A mobile is a mobile host.
type mobile struct {
	config
	queries, updates workload.Quota
	mayAbort         bool

	mobileTime moment // definition 4.3
	viewID     string // 4.4
	cache      lru.Cache[model.Txn]
	running    []readOnly
	replied    bool     // the running transactions have had the reply to their miss-set
	asked      []string // and have since asked for these
	told       results  // what its user has been told of R/W transactions

	handedOff bool // only for a witness
}

type readOnly struct {
	id     model.Txn
	unread []string
}

func (m *mobile) Handle(c *model.Context, _ model.Addr, msg any) {
	switch msg := msg.(type) {
	case model.Start:
		m.awaitUser(c)
	case userSubmits: // 4.2
		c.Send(c.Station(), m.chooseReadWrite(c, &m.updates, m.mayAbort))
		m.awaitUser(c)
	case notification:
		m.notified(c, msg)
	case missReply: // 4.1.3
		if m.sameView(msg.ViewID, m.viewID) && (msg.MSSTime == m.mobileTime || m.mutant == staleReply) {
			for _, name := range slices.Sorted(maps.Keys(msg.Data)) {
				m.cache.Put(name, msg.Data[name])
			}
			m.replied = true
			m.proceed(c)
		}
	case missAnswer:
		if m.sameView(msg.ViewID, m.viewID) && (msg.MSSTime == m.mobileTime || m.bareAnswers) && slices.Contains(m.asked, msg.Name) {
			c.Mark(individualAnswer)
			m.cache.Put(msg.Name, msg.Version)
			m.proceed(c)
		}
	case channelIsFree:
		m.request(c)
	case replyIsLate: // 4.1.4
		m.abortRunning(c)
	case model.Moved:
		m.handedOff = m.handedOff || msg.From != "" && msg.To != ""
	}
}

func (m *mobile) awaitUser(c *model.Context) {
	if m.updates.Left() {
		c.SetTimer(userSubmits{}, period)
	}
}

// notified is the cache update of figure 4.1, and what follows it.
func (m *mobile) notified(c *model.Context, u notification) {
	otherView := u.ViewID != m.viewID && m.mutant != ignoreView
	gap := !otherView && u.Tc > m.mobileTime && u.Tp < m.mobileTime
	if gap {
		c.Mark(inGap)
	}
	if u.Tc <= m.mobileTime && !otherView && m.mutant != acceptOlder { // case one
		c.Mark(olderIgnored)
		return
	}
	if gap && m.gap == ignoreGap {
		return
	}
	if m.mutant != acrossUpdate {
		m.abortRunning(c) // 4.1.4
	}
	// The read-only transactions collected since the last notification.
	for m.queries.Offer(c) {
		m.running = append(m.running, readOnly{m.queries.Next(c, "Q"), workload.SomeOf(c, m.names(func(object) bool { return true }))})
	}
	switch {
	case u.Tp > m.mobileTime && m.mutant != keepCache, otherView, m.contents == nothing: // case two
		if m.cache.Len() > 0 && otherView {
			c.Mark(purgedForView)
		} else if m.cache.Len() > 0 {
			c.Mark(cachePurged)
		}
		m.cache.Clear()
		m.cacheWanted(u.Data, false)
	case !gap || m.gap == updateGap: // case three
		for _, name := range slices.AppendSeq(u.IDs, maps.Keys(u.Data)) {
			if _, cached := m.cache.Purge(name); cached {
				c.Mark(staleCopyPurged)
			}
		}
		m.cacheWanted(u.Data, true)
	}
	m.mobileTime, m.viewID, m.replied, m.asked = u.Tc, u.ViewID, false, nil
	m.realize(c, u.Results[c.Self()])
	m.proceed(c)
}

// wanted returns the objects that running transactions have yet to read.
func (m *mobile) wanted() []string {
	return m.names(func(o object) bool {
		return slices.ContainsFunc(m.running, func(t readOnly) bool { return slices.Contains(t.unread, o.name) })
	})
}

func (m *mobile) cacheWanted(data versions, evict bool) {
	for _, name := range m.wanted() {
		if version, ok := data[name]; ok && (evict || !m.cache.Full()) {
			m.cache.Put(name, version)
		}
	}
}

// proceed runs the read-only transactions as far as the cache allows (figure 4.2).
func (m *mobile) proceed(c *model.Context) {
	var waiting []readOnly
	for _, t := range m.running {
		t.unread = slices.DeleteFunc(t.unread, func(name string) bool {
			version, cached := m.cache.Get(name)
			if cached {
				if c.Read(t.id, name, version); !m.replied {
					c.Mark(cacheHit)
				}
			}
			return cached
		})
		if len(t.unread) == 0 {
			if c.Commit(t.id); m.handedOff {
				c.Mark(commitAfterHandoff)
			}
			continue
		}
		waiting = append(waiting, t)
	}
	if m.running = waiting; waiting == nil {
		m.stopWaiting(c)
	} else if !m.replied || len(m.unasked()) > 0 {
		c.SetTimer(channelIsFree{}, accessDelay)
	}
}

// unasked returns the next object of each transaction, unless it has been asked for.
func (m *mobile) unasked() []string {
	return m.names(func(o object) bool {
		return !slices.Contains(m.asked, o.name) && slices.ContainsFunc(m.running, func(t readOnly) bool { return t.unread[0] == o.name })
	})
}

// request sends the miss-set or, after its reply, individual requests (4.1.3). It
// is a step of its own, so that the mobile may be in another cell by then.
func (m *mobile) request(c *model.Context) {
	c.SetTimeout(replyIsLate{}, replyTimeout)
	if !m.replied {
		c.Mark(cacheMiss)
		c.Send(c.Station(), missSet{m.mobileTime, m.viewID, m.wanted()})
		return
	}
	for _, name := range m.unasked() {
		m.asked = append(m.asked, name)
		c.Send(c.Station(), missRequest{m.mobileTime, m.viewID, name})
	}
}

func (m *mobile) abortRunning(c *model.Context) {
	for _, t := range m.running {
		c.Abort(t.id)
	}
	m.stopWaiting(c)
}

func (m *mobile) stopWaiting(c *model.Context) {
	m.running, m.replied, m.asked = nil, false, nil
	c.CancelTimer(channelIsFree{})
	c.CancelTimer(replyIsLate{})
}

// realize takes in the results of R/W transactions (4.2). One that has no result,
// though a later one has, is taken never to have arrived, and counts as aborted.
func (m *mobile) realize(c *model.Context, known results) {
	if len(known) == 0 {
		return
	}
	latest := slices.Max(slices.Collect(maps.Keys(known)))
	for timestamp := len(m.told) + 1; timestamp <= latest; timestamp++ {
		c.Mark(resultRealized)
		m.told[timestamp] = known[timestamp]
	}
	c.Send(c.Station(), realized{latest})
}
