package teamtxn

import (
	"cmp"
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
)

// A job is a line of the Pending Job Table, for a player that is still active (3.3.3).
type job struct {
	player model.Addr
	work   []int
	// recovering says that NODE_CRASHED has come, and no flush since.
	recovering bool
}

// coordinate is B.2. A packet about a job that is no longer pending is ignored.
func (n *node) coordinate(c *model.Context, from model.Addr, msg any) {
	t := n.task
	switch m := msg.(type) {
	case repPlayer:
		if t.phase == splitting {
			c.Send(from, work{t.assignment, t.daa, t.log})
			if !t.root() {
				n.successors[t.PTID] = from
			}
			n.end(walkedOut)
			n.leave(c, nil)
		}
	case responseTimer:
		if t.phase != working {
			n.begin(c)
			return
		}
		c.Mark(workedAlone)
		t.own, t.open = append(t.own, t.open...), nil
		n.proceed(c)
	case flushLog:
		if j := t.jobs[m.Log.PTID]; j != nil {
			j.player, j.recovering = from, false
			n.watch(c, m.Log.PTID)
		}
	case rollback:
		if t.jobs[m.PTID] != nil {
			c.Send(from, replay(m))
		}
	case abort:
		if j := t.jobs[m.PTID]; j != nil && n.mutant == acceptAbort {
			made := map[int]update{}
			for _, i := range j.work {
				made[i] = update{t.Items[i], t.Items[i].Value + 1, from}
			}
			n.accept(c, from, m.PTID, made)
		} else if j != nil {
			n.offer(c, n.close(c, m.PTID, aborted))
		}
	case playerResponseTimer:
		n.offer(c, n.kill(c, m.PTID))
	case nodeCrashed:
		if j := t.jobs[m.PTID]; j != nil && !n.keepWatch {
			c.CancelTimer(playerResponseTimer(m))
		} else if j != nil && !j.recovering {
			j.recovering = true
			n.watch(c, m.PTID)
		}
	}
}

// offer calls for players.
func (n *node) offer(c *model.Context, instructions []int) {
	if len(instructions) == 0 {
		return
	}
	t := n.task
	t.open = slices.Sorted(slices.Values(append(t.open, instructions...)))
	broadcast(c, n.nodes, reqPlayer{})
	c.SetTimeout(responseTimer{}, period)
}

// spawn gives a volunteer so many of the open instructions.
func (n *node) spawn(c *model.Context, player model.Addr, count int) {
	t := n.task
	if !t.root() {
		c.Mark(subTeam)
	}
	n.serial++
	id, j := ptid{c.Self(), n.serial}, &job{player: player, work: slices.Clone(t.open[:count])}
	if t.open = t.open[count:]; len(t.open) == 0 {
		c.CancelTimer(responseTimer{})
	}
	if n.mutant == keepWork {
		t.own = append(t.own, j.work...)
	}
	t.jobs[id], n.line().players[id] = j, active
	a := assignment{PTID: id, Parent: c.Self(), Level: t.Level + 1, Items: map[int]datum{}}
	for _, i := range j.work {
		a.Items[i] = t.Items[i]
	}
	c.Send(player, work{Job: a})
	n.watch(c, id)
	n.proceed(c)
}

func (n *node) watch(c *model.Context, id ptid) {
	if n.mutant != noPlayerWait {
		c.SetTimeout(playerResponseTimer{id}, n.patience+period)
	}
}

// close takes a job off the table, and returns its work.
func (n *node) close(c *model.Context, id ptid, how fate) []int {
	work := n.task.jobs[id].work
	delete(n.task.jobs, id)
	if n.line().players[id] = how; how != committed {
		c.Mark(reassigned)
	}
	c.CancelTimer(playerResponseTimer{id})
	return work
}

// accept takes in a report, or a part of it. The rest of the job is offered again.
func (n *node) accept(c *model.Context, from model.Addr, id ptid, updates map[int]update) {
	if len(updates) > 0 {
		c.Mark(accepted)
	}
	maps.Copy(n.task.Done, updates)
	n.line().accepted[id] = report{from, updates}
	n.offer(c, slices.DeleteFunc(n.close(c, id, committed), func(i int) bool { _, done := updates[i]; return done }))
	n.proceed(c)
}

func (n *node) kill(c *model.Context, id ptid) []int {
	if n.mutant != silentKill {
		c.Send(n.task.jobs[id].player, kill{id, c.Self()})
	}
	return n.close(c, id, killed)
}

func (n *node) killAll(c *model.Context) {
	for _, id := range n.task.pending() {
		n.kill(c, id)
	}
}

func (t *task) pending() []ptid {
	return slices.SortedFunc(maps.Keys(t.jobs), func(a, b ptid) int { return cmp.Compare(a.Serial, b.Serial) })
}
