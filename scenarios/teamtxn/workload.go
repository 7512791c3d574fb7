package teamtxn

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// A whim is something that the thesis leaves to a transaction manager's discretion (3.1).
// Each is also the mark of its step.
type whim string

const (
	abortWhim    whim = "abort"
	rollbackWhim whim = "rollback"
	splitWhim    whim = "split"
	killWhim     whim = "kill"
	rejectWhim   whim = "reject"
)

var allWhims = []whim{abortWhim, rollbackWhim, splitWhim, killWhim, rejectWhim}

// A member is a node for which the search decides how work is shared out, and whether to
// act on a whim.
type member struct {
	node
	job   int // the instructions of the team transaction that it starts, if any
	whims []whim
	spent bool `onecopy:"stable"` // it has had its one whim
}

func (m *member) Handle(c *model.Context, from model.Addr, msg any) {
	t := m.task
	switch p := msg.(type) {
	case model.Start:
		if m.job > 0 {
			m.engage(c, assignment{Items: initialItems(m.job), Done: map[int]update{}}, "", logKey{})
			m.begin(c)
		}
	case repPlayer:
		if t != nil && len(t.open) > 0 {
			m.spawn(c, from, 1+c.Choose(len(t.open)))
		} else {
			m.node.Handle(c, from, msg)
		}
	case delegate:
		if t != nil && t.jobs[p.PTID] != nil {
			m.accept(c, from, p.PTID, m.judge(c, p.Report))
		}
	case discretion:
		m.act(c, workload.OneOf(c, m.possible()))
	default:
		m.node.Handle(c, from, msg)
	}
	if len(m.possible()) > 0 {
		c.SetTimer(discretion{}, period)
	} else {
		c.CancelTimer(discretion{})
	}
}

func initialItems(job int) map[int]datum {
	items := map[int]datum{}
	for i := range job {
		items[i] = datum{}
	}
	return items
}

func (m *member) possible() []whim {
	t := m.task
	if m.spent || t == nil || t.phase != working {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(m.whims), func(w whim) bool {
		return w == rejectWhim || w == killWhim && len(t.jobs) == 0 || w == rollbackWhim && t.daa != ""
	})
}

func (m *member) act(c *model.Context, w whim) {
	m.spent = true
	switch c.Mark(string(w)); w {
	case abortWhim:
		m.abort(c)
	case rollbackWhim:
		m.rollBack(c)
	case splitWhim:
		m.split(c)
	case killWhim:
		m.offer(c, m.kill(c, workload.OneOf(c, m.task.pending())))
	}
}

// judge returns the part of a report that is accepted.
func (m *member) judge(c *model.Context, report map[int]update) map[int]update {
	if m.spent || !slices.Contains(m.whims, rejectWhim) || c.Choose(2) == 0 {
		return report
	}
	m.spent = true
	c.Mark(string(rejectWhim))
	for _, i := range workload.SomeOf(c, slices.Sorted(maps.Keys(report))) {
		delete(report, i)
	}
	return report
}
