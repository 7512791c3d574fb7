package trs

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// A mobile is a mobile host.
type mobile struct {
	config
	gap              gapRule
	queries, updates quota
	mayAbort         bool

	mobileTime moment // definition 4.3
	cache      cache
	running    []readOnly
	replied    bool     // the running transactions have had the reply to their miss-set
	asked      []string // and have since asked for these
	unresolved []int    // the timestamps of R/W transactions with no result yet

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
		t := m.chooseReadWrite(c, &m.updates, m.mayAbort)
		m.unresolved = append(m.unresolved, t.Timestamp)
		c.Send(c.Station(), t)
		m.awaitUser(c)
	case notification:
		m.notified(c, msg)
	case missReply: // 4.1.3
		if m.agrees(msg.MSSTime) {
			for _, name := range slices.Sorted(maps.Keys(msg.Data)) {
				m.cache.put(name, msg.Data[name])
			}
			m.replied = true
			m.proceed(c)
		}
	case missAnswer:
		if m.agrees(msg.MSSTime) && slices.Contains(m.asked, msg.Name) {
			c.Mark(individualAnswer)
			m.cache.put(msg.Name, msg.Version)
			m.proceed(c)
		}
	case replyIsLate: // 4.1.4
		m.abortRunning(c)
	case model.Moved:
		m.handedOff = m.handedOff || msg.From != "" && msg.To != ""
	}
}

func (m *mobile) awaitUser(c *model.Context) {
	if m.updates.left() {
		c.SetTimer(userSubmits{}, period)
	}
}

func (m *mobile) agrees(mssTime moment) bool {
	return mssTime == m.mobileTime || m.mutant == staleReply
}

// notified is the cache update of figure 4.1, and what follows it.
func (m *mobile) notified(c *model.Context, u notification) {
	gap := u.Tc > m.mobileTime && u.Tp < m.mobileTime
	if gap {
		c.Mark(inGap)
	}
	if u.Tc <= m.mobileTime && m.mutant != acceptOlder { // case one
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
	for m.queries.offer(c) {
		m.running = append(m.running, readOnly{m.queries.next(c, "Q"), someOf(c, m.names(func(object) bool { return true }))})
	}
	switch {
	case u.Tp > m.mobileTime && m.mutant != keepCache: // case two
		if len(m.cache.entries) > 0 {
			c.Mark(cachePurged)
		}
		m.cache.entries = nil
		m.cacheWanted(u.Data, false)
	case !gap || m.gap == updateGap: // case three
		for _, name := range slices.Sorted(maps.Keys(u.Data)) {
			if _, cached := m.cache.purge(name); cached {
				c.Mark(staleCopyPurged)
			}
		}
		m.cacheWanted(u.Data, true)
	}
	m.mobileTime, m.replied, m.asked = u.Tc, false, nil
	m.realize(c, u.Results[c.Self()])
	m.proceed(c)
	if names := m.wanted(); len(names) > 0 {
		c.Mark(cacheMiss)
		c.Send(c.Station(), missSet{m.mobileTime, names})
		c.SetTimeout(replyIsLate{}, replyTimeout)
	}
}

// wanted returns the objects that running transactions have yet to read.
func (m *mobile) wanted() []string {
	return m.names(func(o object) bool {
		return slices.ContainsFunc(m.running, func(t readOnly) bool { return slices.Contains(t.unread, o.name) })
	})
}

func (m *mobile) cacheWanted(data versions, evict bool) {
	for _, name := range m.wanted() {
		if version, ok := data[name]; ok && (evict || !m.cache.full()) {
			m.cache.put(name, version)
		}
	}
}

// proceed runs the read-only transactions as far as the cache allows (figure 4.2).
func (m *mobile) proceed(c *model.Context) {
	var waiting []readOnly
	for _, t := range m.running {
		t.unread = slices.DeleteFunc(t.unread, func(name string) bool {
			version, cached := m.cache.get(name)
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
		if waiting = append(waiting, t); m.replied && !slices.Contains(m.asked, t.unread[0]) {
			m.asked = append(m.asked, t.unread[0])
			c.Send(c.Station(), missRequest{m.mobileTime, t.unread[0]})
			c.SetTimeout(replyIsLate{}, replyTimeout)
		}
	}
	if m.running = waiting; waiting == nil {
		m.stopWaiting(c)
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
	c.CancelTimer(replyIsLate{})
}

// realize takes in the results of R/W transactions (4.2). One that has no result,
// though a later one has, never reached a station and counts as aborted.
func (m *mobile) realize(c *model.Context, known results) {
	if len(known) == 0 {
		return
	}
	latest := slices.Max(slices.Collect(maps.Keys(known)))
	m.unresolved = slices.DeleteFunc(m.unresolved, func(timestamp int) bool {
		if timestamp <= latest {
			c.Mark(resultRealized)
		}
		return timestamp <= latest
	})
	c.Send(c.Station(), realized{latest})
}
