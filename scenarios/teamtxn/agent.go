package teamtxn

import (
	"maps"

	"github.com/onecopy-dev/onecopy/model"
)

// An agent is a data access agent (B.1), with its recovery manager (3.3.5, B.4).
type agent struct {
	config
	logs map[logKey]*teamLog
	// suspects has the nodes that it has taken for crashed. Only a property reads it.
	suspects map[model.Addr]bool
}

// A logKey identifies a log by the transaction and the node that runs it (3.3.4).
type logKey struct {
	PTID ptid
	Node model.Addr
}

// A teamLog is a log as analysis and redo leave it: the job, with the updates of the
// sub-transactions that committed.
type teamLog struct {
	job        assignment
	recovering bool
}

func (a *agent) Handle(c *model.Context, from model.Addr, msg any) {
	switch m := msg.(type) {
	case reqDAA:
		a.keep(c, logKey{m.Job.PTID, from}, m.Job)
		c.Send(from, repDAA{m.Job.PTID})
	case flushLog:
		key := logKey{m.PTID, from}
		if a.logs[key] == nil {
			key.Node = m.After
		}
		if l := a.logs[key]; l != nil {
			maps.Copy(l.job.Done, m.Done)
			a.remove(c, key)
			a.keep(c, logKey{m.PTID, from}, l.job)
		}
	case commit:
		a.release(c, from, release(m))
	case cancelDAA:
		a.release(c, from, release(m))

	case aliveTimer: // it is set again, in case nobody volunteers
		a.logs[m.Of].recovering, a.suspects[m.Of.Node] = true, true
		broadcast(c, a.nodes, nodeCrashed{m.Of.PTID})
		broadcast(c, a.nodes, reqRcvCoordy(m))
		c.SetTimeout(m, a.patience)
	case repRcvCoordy:
		l := a.logs[m.Of]
		if l == nil || !l.recovering {
			return
		}
		a.remove(c, m.Of)
		a.keep(c, logKey{m.Of.PTID, from}, l.job)
		job := l.job
		if a.mutant == noRedo {
			job.Done = nil
		}
		c.Send(from, ackRcvCoordy{})
		c.Send(from, rcvWork{job})
	}
}

func (a *agent) keep(c *model.Context, key logKey, job assignment) {
	a.logs[key] = &teamLog{job: job}
	c.SetTimeout(aliveTimer{key}, a.patience)
}

func (a *agent) remove(c *model.Context, key logKey) {
	delete(a.logs, key)
	c.CancelTimer(aliveTimer{key})
}

// release removes the sender's log, which is still under its predecessor's name if it
// has not flushed since a split.
func (a *agent) release(c *model.Context, from model.Addr, r release) {
	a.remove(c, logKey{r.PTID, from})
	a.remove(c, logKey{r.PTID, r.After})
}
