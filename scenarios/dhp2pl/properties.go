package dhp2pl

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// A system is what properties know of a model.
type system struct {
	config
	stations []model.Addr
}

// base finds the station in a node that wraps one.
func (s *station) base() *station { return s }

func at(v model.View, addr model.Addr) *station {
	return v.Node(addr).(interface{ base() *station }).base()
}

func (y system) some(v model.View, is func(*station) bool) bool {
	return slices.ContainsFunc(y.stations, func(addr model.Addr) bool { return is(at(v, addr)) })
}

func (y system) commits(v model.View) map[model.Txn]commit {
	all := map[model.Txn]commit{}
	for _, addr := range y.stations {
		maps.Copy(all, at(v, addr).ledger)
	}
	return all
}

// ofCommits is an invariant of each commit.
func (y system) ofCommits(holds func(commit) bool) func(model.View) bool {
	return func(v model.View) bool {
		return !y.some(v, func(s *station) bool {
			return slices.ContainsFunc(slices.Collect(maps.Values(s.ledger)), func(t commit) bool { return !holds(t) })
		})
	}
}

// atomic says that a cohort commits only if its coordinator did, and that then each
// cohort has committed or still can.
func (y system) atomic(v model.View) bool {
	commits := y.commits(v)
	for _, addr := range y.stations {
		s, alive := at(v, addr), map[model.Txn]bool{}
		for a := range s.processes {
			alive[a.txn()] = true
		}
		for id := range s.finished {
			if _, committed := commits[id]; !committed {
				return false
			}
		}
		for id, t := range commits {
			if slices.Contains(t.cohorts, addr) && !s.finished[id] && !alive[id] {
				return false
			}
		}
	}
	return true
}

func timely(t commit) bool { return t.Deadline == noDeadline || t.at <= t.Deadline }

func (y system) fresh(t commit) bool {
	for name, stamp := range t.reads {
		for other, otherStamp := range t.reads {
			age, otherAge := t.at-stamp/y.stampsPerTick, t.at-otherStamp/y.stampsPerTick
			if y.temporal[name] && y.temporal[other] && (age > y.avi || age-otherAge > y.rvi) {
				return false
			}
		}
	}
	return true
}

// similarSerializable tries every serial order of the commits for one in which each read
// gets a value similar to the one it got. Once all commits have taken effect, the
// final values must be similar too (5.1.1).
func (y system) similarSerializable(v model.View) bool {
	var final map[string]int
	if !y.some(v, func(s *station) bool { return len(s.processes) > 0 }) {
		final = map[string]int{}
		for name, home := range y.homes {
			final[name] = at(v, home).objects[name].version.Stamp
		}
	}
	return y.someOrder(slices.Collect(maps.Values(y.commits(v))), map[string]int{}, final)
}

func (y system) someOrder(left []commit, db, final map[string]int) bool {
	for i, t := range left {
		if !y.resemble(t.reads, db) {
			continue
		}
		after := maps.Clone(db)
		for name := range t.writes {
			after[name] = t.Stamp
		}
		if y.someOrder(slices.Concat(left[:i], left[i+1:]), after, final) {
			return true
		}
	}
	return len(left) == 0 && y.resemble(final, db)
}

func (y system) resemble(seen, db map[string]int) bool {
	for name, stamp := range seen {
		if stamp != db[name] && !y.similar(stamp, db[name]) {
			return false
		}
	}
	return true
}

// similarWriters says that those who hold write locks on one object at once are similar.
// Unlike similarSerializable, it can be judged of a long run.
func (y system) similarWriters(v model.View) bool {
	for name, home := range y.homes {
		locks := at(v, home).objects[name].locks
		for i, l := range locks {
			if l.write && slices.ContainsFunc(locks[:i], func(k lock) bool { return k.write && !y.similar(k.of.Stamp, l.of.Stamp) }) {
				return false
			}
		}
	}
	return true
}

func (y system) waiting(v model.View) bool {
	return y.some(v, func(s *station) bool {
		return slices.ContainsFunc(slices.Collect(maps.Values(s.objects)), func(o *object) bool { return len(o.queue) > 0 })
	})
}

func (y system) properties() []model.Property[model.View] {
	return []model.Property[model.View]{
		model.Serializable(),
		model.Always("similar-serializable", y.similarSerializable),
		model.Always("atomic", y.atomic),
		model.Always("timely", y.ofCommits(timely)),
		model.Always("fresh", y.ofCommits(y.fresh)),
		model.NoDeadlock(func(v model.View) bool {
			return !y.some(v, func(s *station) bool { return len(s.processes)+len(s.images) > 0 })
		}),
		model.LeadsTo("unblocked", y.waiting, func(v model.View) bool { return !y.waiting(v) }),
	}
}

func (y system) witnesses(v scenarios.Values) []model.Property[model.View] {
	rivals := min(v.Int("clients"), v.Int("transactions")) > 1
	ranked := rivals && (!y.equalPriorities || v.Int("slack")+v.Int("ticks") > 0)
	// With a similarity bound, the few transactions of a search may never conflict.
	strict := !y.similar(0, 1)
	spread := len(y.stations) > 1 && len(y.homes) > 1
	global := spread && v.Int("size") > 1
	goesBack := shipping(v["shipping"]) != whole
	delayed := v["wired"] == "delayed"
	return claim.Witnesses(v, []claim.Mark{
		claim.If(rivals && strict && (goesBack || len(y.stations) > 1 && delayed), blocked),
		claim.If(ranked && strict && (goesBack || len(y.stations) > 1 && delayed), localRestart),
		claim.If(ranked && strict && global && (goesBack || delayed), globalRestart),
		claim.If(ranked && strict && y.maxRestarts > 0 && (goesBack || len(y.stations) > 1 && delayed), commitAfterAll),
		claim.If(ranked && strict && y.protocol != hp && len(y.stations) > 1 && delayed, inherited),
		claim.If(rivals && strict && y.protocol != hp && goesBack && v.Int("disconnects") > 0, suspected),
		claim.If(ranked && strict && min(v.Int("clients"), v.Int("transactions")) > 2 && v["writes"] == "read-first" && goesBack, mixedHolders),
		claim.If(global, globalCommit),
		claim.If(shipping(v["shipping"]) == prefetch, prefetchUsed),
		claim.If(v.Int("ticks") > 0, deadlineMissed),
		claim.If(v.Int("ticks") > y.avi && len(y.temporal) > 0, staleData),
		claim.If(rivals && !strict && (goesBack || len(y.stations) > 1 && delayed), similarConflict),
	})
}
