package trs

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// A station is a mobile support station. This file has its part in the fixed
// network, and cell.go its service to mobiles.
type station struct {
	config
	periods         int
	locals, publics quota

	now     moment   // the last end of a period
	own     versions // the latest values of its own shared-private data
	next    localBatch
	batches map[moment]*globalBatch // those not yet completed

	// db has public data as the batch at mssTime left it and, once the batch after
	// that has arrived, the shared-private versions that came with it.
	db      versions
	mssTime moment // definition 4.1

	cell
}

type globalBatch struct {
	parts     int // local batches in hand
	receivers int // stations known to have all of them
	txns      []publicTxn
	private   versions
}

func (s *station) Handle(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case model.Start:
		if s.locals.left() { // a commit needs a step of its own, to have a place in real time
			c.SetAlarm(runBegins{}, 0)
		} else {
			s.beginPeriod(c)
		}
	case runBegins:
		s.beginPeriod(c)
	case periodEnds:
		s.endPeriod(c)
	case publicTxn:
		s.next.Txns = append(s.next.Txns, m)
	case localBatch:
		s.addPart(c, m)
	case received:
		s.addReceiver(c, m.Time)
	case batchCompletes:
		s.complete(c)
	default:
		s.serve(c, from, msg)
	}
}

// beginPeriod runs the period's local transactions. They run when submitted, and
// running first leaves their versions longest to be picked up by mistake.
func (s *station) beginPeriod(c *model.Context) {
	if s.now == s.periods {
		return
	}
	c.SetAlarm(periodEnds{}, time.Duration(s.now+1)*period)
	for s.locals.offer(c) {
		id := s.locals.next(c, "L")
		for _, name := range someOf(c, s.names(func(o object) bool { return o.owner == c.Self() })) {
			c.Read(id, name, s.own[name])
			c.Write(id, name)
			s.own[name], s.next.Private[name] = id, id
		}
		c.Commit(id)
	}
}

// endPeriod broadcasts the local batch. One goes out even if it is empty: it
// then stands for the transaction ρ, which keeps MSS_time moving (4.1.1).
func (s *station) endPeriod(c *model.Context) {
	for s.publics.offer(c) {
		s.next.Txns = append(s.next.Txns, s.chooseReadWrite(c, &s.publics, false))
	}
	s.now++
	s.notificationDue = s.mssTime > s.notified
	batch := s.next
	batch.Time = s.now
	s.next = localBatch{Private: versions{}, LatestCommitted: map[model.Addr]int{}}
	s.sendOthers(c, batch)
	s.addPart(c, batch)
	s.notify(c)
	s.beginPeriod(c)
}

func (s *station) sendOthers(c *model.Context, msg any) {
	for _, other := range s.stations {
		if other != c.Self() {
			c.Send(other, msg)
		}
	}
}

func (s *station) batch(t moment) *globalBatch {
	if s.batches[t] == nil {
		s.batches[t] = &globalBatch{private: versions{}}
	}
	return s.batches[t]
}

func (s *station) addPart(c *model.Context, part localBatch) {
	for mobile, timestamp := range part.LatestCommitted {
		s.raiseLatestCommitted(mobile, timestamp)
	}
	b := s.batch(part.Time)
	maps.Copy(b.private, part.Private)
	b.txns = append(b.txns, part.Txns...)
	slices.SortFunc(b.txns, func(a, b publicTxn) int {
		return cmp.Or(cmp.Compare(a.Timestamp, b.Timestamp), cmp.Compare(a.ID.Node, b.ID.Node))
	})
	if b.parts++; b.parts == len(s.stations) {
		s.sendOthers(c, received{part.Time})
		s.addReceiver(c, part.Time)
	}
}

func (s *station) addReceiver(c *model.Context, t moment) {
	if s.batch(t).receivers++; t == s.mssTime+1 {
		s.execute(c)
	}
}

// following reports whether the batch after MSS_time is here, and whether it is
// known to be at every station.
func (s *station) following() (here, everywhere bool) {
	b := s.batches[s.mssTime+1]
	return b != nil && b.parts == len(s.stations), b != nil && b.receivers == len(s.stations)
}

// execute starts the batch after MSS_time, if it is here. The batch commits
// globally, so it cannot complete before every station has it.
func (s *station) execute(c *model.Context) {
	here, everywhere := s.following()
	if !here {
		return
	}
	b := s.batch(s.mssTime + 1)
	for _, name := range slices.Sorted(maps.Keys(b.private)) {
		s.install(c, b.private[name], name)
	}
	clear(b.private)
	s.notify(c)
	if everywhere {
		c.SetTimer(batchCompletes{}, executionTime)
	}
}

func (s *station) install(c *model.Context, writer model.Txn, name string) {
	if _, owned := s.own[name]; !owned { // an owner has this version already, beside its later ones
		c.Write(writer, name)
	}
	s.db[name], s.updated[name] = writer, writer
}

// complete gives the batch's transactions their effect, in timestamp order.
func (s *station) complete(c *model.Context) {
	s.mssTime++
	for _, t := range s.batches[s.mssTime].txns {
		if !s.decide(t) {
			c.Abort(t.ID)
			continue
		}
		for _, name := range t.Reads {
			c.Read(t.ID, name, s.db[name])
		}
		for _, name := range t.Writes {
			s.install(c, t.ID, name)
		}
		c.Commit(t.ID)
	}
	delete(s.batches, s.mssTime)
	if s.mutant != newerMiss {
		s.endCollection(c) // no reply is sent once MSS_time has changed (4.1.3)
	}
	s.execute(c)
}
