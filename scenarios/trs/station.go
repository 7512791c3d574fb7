package trs

import (
	"cmp"
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// A station is a mobile support station. This file has its part in the fixed
// network, and cell.go its service to mobiles.
type station struct {
	config
	periods int // after which it stops

	now     moment   // the last end of a period
	own     versions // the latest values of its own shared-private data
	next    localBatch
	batches map[moment]*globalBatch // those not yet completed

	// db has public data as the batch at mssTime left it and, once the batch after
	// that has arrived, the shared-private versions that came with it.
	db      versions
	mssTime moment // definition 4.1

	views  views
	viewID string // of the last batch that has begun

	cell
}

// newStation returns a station as the global batch at 0, which held only ρ, has
// completed, and before any mobile has heard of it.
func newStation(cfg config, periods int, popular map[string]bool) station {
	return station{config: cfg, periods: periods, cell: cell{notified: -1, popular: popular}}
}

type globalBatch struct {
	parts     int // local batches in hand
	receivers int // stations known to have all of them
	txns      []publicTxn
	private   versionList
	missed    *viewUpdate // which counts as a part
}

func (s *station) Handle(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case model.Start:
		s.beginPeriod(c)
	case periodEnds:
		s.endPeriod(c)
	case publicTxn:
		s.submit(m)
	case localBatch:
		s.addPart(c, m)
	case views:
		s.views = m
	case viewUpdate:
		s.batch(m.Time).missed = &m
		s.countPart(c, m.Time)
	case received:
		s.addReceiver(c, m.Time)
	case batchCompletes:
		s.complete(c)
	default:
		s.serve(c, from, msg)
	}
}

func (s *station) beginPeriod(c *model.Context) {
	if s.now < s.periods {
		c.SetAlarm(periodEnds{}, time.Duration(s.now+1)*s.period)
	}
}

// runLocal runs a local transaction, on the station's own shared-private data.
func (s *station) runLocal(c *model.Context, id model.Txn, reads, writes []string) {
	for _, name := range reads {
		c.Read(id, name, s.own[name])
	}
	for _, name := range writes {
		c.Write(id, name)
		s.own[name] = id
		s.next.Private.put(name, id)
	}
	c.Commit(id)
}

// submit adds a public transaction to the local batch.
func (s *station) submit(t publicTxn) { s.next.Txns = append(s.next.Txns, t) }

// endPeriod broadcasts the local batch. One goes out even if it is empty: it
// then stands for the transaction ρ, which keeps MSS_time moving (4.1.1).
func (s *station) endPeriod(c *model.Context) {
	s.now++
	s.notificationDue = s.mssTime > s.notified
	var batch localBatch
	if s.primary(s.viewAt(s.now)) || s.mutant == bothWrite { // if not, all waits for the view update
		batch, s.next = s.next, localBatch{LatestCommitted: map[model.Addr]int{}}
	}
	batch.Time = s.now
	s.sendOthers(c, s.now, batch)
	s.addPart(c, batch)
	s.notify(c)
	s.beginPeriod(c)
}

func (s *station) sendOthers(c *model.Context, t moment, msg any) {
	for _, other := range s.viewAt(t).Members {
		if other != c.Self() {
			c.Send(other, msg)
		}
	}
}

func (s *station) batch(t moment) *globalBatch {
	if s.batches[t] == nil {
		s.batches[t] = new(globalBatch)
	}
	return s.batches[t]
}

func (s *station) addPart(c *model.Context, part localBatch) {
	for mobile, timestamp := range part.LatestCommitted {
		s.raiseLatestCommitted(mobile, timestamp)
	}
	b := s.batch(part.Time)
	for _, e := range part.Private {
		b.private.put(e.Name(), e.Version())
	}
	for _, t := range part.Txns {
		at, _ := slices.BinarySearchFunc(b.txns, t, inTimestampOrder)
		b.txns = slices.Insert(b.txns, at, t)
	}
	s.countPart(c, part.Time)
}

func inTimestampOrder(a, b publicTxn) int {
	if a.Timestamp != b.Timestamp {
		return a.Timestamp - b.Timestamp
	}
	return cmp.Compare(a.ID.Node, b.ID.Node)
}

func (s *station) countPart(c *model.Context, t moment) {
	if s.batch(t).parts++; s.whole(t) {
		s.sendOthers(c, t, received{t})
		s.addReceiver(c, t)
	}
}

// whole reports whether all of the batch at t is here.
func (s *station) whole(t moment) bool {
	parts := len(s.viewAt(t).Members)
	if s.rejoins(t) {
		parts++
	}
	return s.batches[t] != nil && s.batches[t].parts == parts
}

func (s *station) addReceiver(c *model.Context, t moment) {
	if s.batch(t).receivers++; t == s.mssTime+1 {
		s.execute(c)
	}
}

// following reports whether the batch after MSS_time is here, and whether it is
// known to be at every station.
func (s *station) following() (here, everywhere bool) {
	t := s.mssTime + 1
	here = s.whole(t)
	return here, here && s.batches[t].receivers == len(s.viewAt(t).Members)
}

// execute starts the batch after MSS_time, if it is here. The batch commits
// globally, so it cannot complete before every station has it.
func (s *station) execute(c *model.Context) {
	here, everywhere := s.following()
	if !here {
		return
	}
	b := s.batch(s.mssTime + 1)
	if s.viewID = s.viewAt(s.mssTime + 1).ID; b.missed != nil {
		s.catchUp(c, *b.missed)
		b.missed = nil
	}
	for _, e := range b.private {
		s.install(c, e.Version(), e.Name())
	}
	b.private = nil
	s.notify(c)
	if everywhere {
		c.SetTimer(batchCompletes{}, s.period)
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
	s.updateView(c)
	if s.mutant != newerMiss {
		s.endCollection(c) // no reply is sent once MSS_time has changed (4.1.3)
	}
	s.execute(c)
}
