package teamtxn

import (
	"maps"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// nodeAt finds a node in the member that wraps it.
func nodeAt(v model.View, addr model.Addr) *node {
	if m, searched := v.Node(addr).(*member); searched {
		return &m.node
	}
	return &v.Node(addr).(*timedMember).node
}

func db(v model.View) *database { return v.Node(databaseAddr).(*database) }

func (cfg *config) ofNodes(name string, holds func(model.View, *node) bool) model.Property[model.View] {
	return model.Always(name, func(v model.View) bool {
		return !slices.ContainsFunc(cfg.nodes, func(addr model.Addr) bool { return !holds(v, nodeAt(v, addr)) })
	})
}

func (cfg *config) ofEntries(name string, holds func(model.View, entry) bool) model.Property[model.View] {
	return cfg.ofNodes(name, func(v model.View, n *node) bool {
		return !slices.ContainsFunc(n.journal, func(e entry) bool { return !holds(v, e) })
	})
}

// ran reports whether the node has run a transaction of this name that fits.
func ran(v model.View, at model.Addr, id ptid, fits func(entry) bool) bool {
	return slices.ContainsFunc(nodeAt(v, at).journal, func(e entry) bool { return e.ptid == id && fits(e) })
}

func killInFlight(v model.View, id ptid) bool {
	for e := range v.InFlight() {
		if packet, is := e.Msg.(kill); is && packet.PTID == id {
			return true
		}
	}
	return false
}

func within(part, whole map[int]update) bool {
	for i, u := range part {
		if whole[i] != u {
			return false
		}
	}
	return true
}

// axioms are those of 2.6 that a run can show.
func (cfg *config) axioms() []model.Property[model.View] {
	return []model.Property[model.View]{
		// 3 and 7: the root has one terminal event.
		model.Always("one-outcome", func(v model.View) bool { return len(db(v).outcomes) <= 1 }),
		// 12
		model.Serializable(),
		// 13, 14, 17 and 18: all operations commit if the root does, and none if it aborts.
		model.Always("root-atomic", func(v model.View) bool {
			outcomes := slices.Collect(maps.Values(db(v).outcomes))
			for _, item := range db(v).items {
				if changed := item.Value > 0; changed != slices.Contains(outcomes, true) || changed && slices.Contains(outcomes, false) {
					return false
				}
			}
			return true
		}),
		// 15
		cfg.ofEntries("players-end-first", func(v model.View, e entry) bool {
			for id, how := range e.players {
				ended := slices.ContainsFunc(cfg.nodes, func(at model.Addr) bool { return ran(v, at, id, func(p entry) bool { return p.fate == how }) })
				if e.fate == committed && how != killed && (how == active || !ended) {
					return false
				}
			}
			return true
		}),
		// 16
		cfg.ofEntries("reports-all", func(_ model.View, e entry) bool { return len(e.reported) == e.assigned }),
		// 19, 20, 23 and 24: what is accepted was reported by a player that committed.
		cfg.ofEntries("accepts-reported", func(v model.View, e entry) bool {
			for id, r := range e.accepted {
				if !ran(v, r.from, id, func(p entry) bool { return p.fate == committed && within(r.updates, p.reported) }) {
					return false
				}
			}
			return true
		}),
		// 21: a coordinator that aborts has killed each player whose report it has not had. Where
		// packets can be lost, the player may not hear of it.
		cfg.ofEntries("abort-spreads", func(v model.View, e entry) bool {
			for id, how := range e.players {
				runs := func(at model.Addr) bool { t := nodeAt(v, at).task; return t != nil && t.PTID == id }
				if how == killed && slices.ContainsFunc(cfg.nodes, runs) && !killInFlight(v, id) {
					return false
				}
			}
			return e.fate != aborted && e.fate != killed || !slices.Contains(slices.Collect(maps.Values(e.players)), active)
		}),
		// 22
		cfg.ofEntries("killed-by-parent", func(_ model.View, e entry) bool { return e.fate != killed || e.killedBy == e.parent }),
		// 26
		cfg.ofNodes("hands-off", func(_ model.View, n *node) bool {
			return n.task == nil || !slices.ContainsFunc(slices.Collect(maps.Values(n.task.jobs)), func(j *job) bool {
				return slices.ContainsFunc(j.work, func(i int) bool { _, done := n.task.Done[i]; return done })
			})
		}),
	}
}

func (cfg *config) properties() []model.Property[model.View] {
	someAgent := func(v model.View, is func(model.Addr, *agent) bool) bool {
		return slices.ContainsFunc(cfg.agents, func(addr model.Addr) bool { return is(addr, v.Node(addr).(*agent)) })
	}
	rootLogged := func(v model.View) bool {
		return someAgent(v, func(_ model.Addr, a *agent) bool {
			return slices.ContainsFunc(slices.Collect(maps.Keys(a.logs)), func(key logKey) bool { return key.PTID == ptid{} })
		})
	}
	return append(cfg.axioms(),
		model.Always("exactly-once", func(v model.View) bool {
			for _, item := range db(v).items {
				if item.Value > 1 || (item.Value == 1) != db(v).committed() {
					return false
				}
			}
			return true
		}),
		// Whichever node runs a logged transaction has every update in its log.
		model.Always("logged-work-survives", func(v model.View) bool {
			return !someAgent(v, func(addr model.Addr, a *agent) bool {
				return slices.ContainsFunc(cfg.nodes, func(at model.Addr) bool {
					t := nodeAt(v, at).task
					return t != nil && t.daa == addr && a.logs[t.log] != nil && !within(a.logs[t.log].job.Done, t.Done)
				})
			})
		}),
		model.Always("needed-recovery", func(v model.View) bool {
			return !someAgent(v, func(_ model.Addr, a *agent) bool {
				return slices.ContainsFunc(cfg.nodes, func(at model.Addr) bool { return a.suspects[at] && !v.Down(at) && !nodeAt(v, at).crashed })
			})
		}),
		// A root that crashes before any DAA has heard of it leaves no trace.
		model.LeadsTo("ends", rootLogged, func(v model.View) bool { return len(db(v).outcomes) > 0 }),
	)
}

func (cfg *config) witnesses(v scenarios.Values, whims []whim) []model.Property[model.View] {
	team := len(cfg.nodes) > 1 && cfg.levels > 0
	recovers := v.Int("crashes") > 0 && (v["crashable"] == "all" || team && cfg.levels > 1)
	marks := []claim.Mark{
		claim.If(true, rootCommitted),
		claim.If(team, accepted),
		claim.If(len(cfg.nodes) > 2 && cfg.levels > 1, subTeam),
		claim.If(cfg.levels > 0 && v.Int("job") >= len(cfg.nodes), workedAlone),
		claim.If(team && (v.Int("partitions") > 0 || v.Int("crashes") > 0 && (cfg.levels < len(cfg.nodes) || cfg.keepWatch)), reassigned),
		claim.If(team && slices.Contains(whims, killWhim), playerKilled),
		claim.If(team && slices.Contains(whims, splitWhim), tookOver),
		claim.If(recovers, recovered),
		claim.If(recovers && v.Int("job") > 1, redone),
	}
	for _, w := range whims {
		marks = append(marks, claim.If(team && (w != rollbackWhim || cfg.levels < len(cfg.nodes)), string(w)))
	}
	return claim.Witnesses(v, marks)
}
