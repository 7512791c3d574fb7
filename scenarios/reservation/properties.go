package reservation

import (
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

type sites []model.Addr

// serverAt finds a server, also in a node that wraps it.
func serverAt(v model.View, addr model.Addr) *server {
	return v.Node(addr).(interface{ unwrap() *server }).unwrap()
}

func (s *server) unwrap() *server { return s }

// constraint is that of 1.2, for items that lie between least and most.
func (all sites) constraint(items []string, least, most int) model.Property[model.View] {
	return model.Always("constraint", func(v model.View) bool {
		for _, item := range items {
			lower, upper := 0, 0
			for _, addr := range all {
				p := serverAt(v, addr).copies[item]
				if lower, upper = lower+p.lower, upper+p.upper; !p.safe(0) {
					return false
				}
			}
			if lower < least || upper > most {
				return false
			}
		}
		return true
	})
}

// ofActions is an invariant of the actions that all sites have taken for each
// transaction, counted by item.
func (all sites) ofActions(name string, holds func(allocated, released map[string]int) bool) model.Property[model.View] {
	return model.Always(name, func(v model.View) bool {
		for _, at := range all {
			for id := range serverAt(v, at).log {
				if !holds(all.actions(v, id)) {
					return false
				}
			}
		}
		return true
	})
}

func (all sites) actions(v model.View, id model.Txn) (allocated, released map[string]int) {
	allocated, released = map[string]int{}, map[string]int{}
	for _, addr := range all {
		if r := serverAt(v, addr).log[id]; r != nil {
			for item, n := range r.allocated {
				allocated[item] += n
			}
			for item, n := range r.released {
				released[item] += n
			}
		}
	}
	return allocated, released
}

func once(actions map[string]int) bool {
	for _, n := range actions {
		if n > 1 {
			return false
		}
	}
	return true
}

// settled says that no server that is up keeps a reservation in doubt for ever.
func (all sites) settled() model.Property[model.View] {
	return all.ceases("settled", func(v model.View, at model.Addr, _ model.Txn, r *record) bool {
		return len(r.pending) > 0 && !v.Down(at)
	})
}

// returned says that every reservation is allocated or released in the end.
func (all sites) returned() model.Property[model.View] {
	return all.ceases("returned", func(v model.View, _ model.Addr, id model.Txn, r *record) bool {
		allocated, released := all.actions(v, id)
		return slices.ContainsFunc(r.reserved, func(item string) bool { return allocated[item]+released[item] == 0 })
	})
}

// ceases says that whenever some record is open, there comes a time when none is.
func (all sites) ceases(name string, open func(model.View, model.Addr, model.Txn, *record) bool) model.Property[model.View] {
	some := func(v model.View) bool {
		for _, at := range all {
			for id, r := range serverAt(v, at).log {
				if open(v, at, id, r) {
					return true
				}
			}
		}
		return false
	}
	return model.LeadsTo(name, some, func(v model.View) bool { return !some(v) })
}

func (all sites) properties(items []string, most int, mobiles []model.Addr) []model.Property[model.View] {
	return []model.Property[model.View]{
		all.constraint(items, 0, most),
		// The two conditions of 3.2.
		all.ofActions("atomic", func(allocated, released map[string]int) bool { return len(allocated) == 0 || len(released) == 0 }),
		all.ofActions("released-once", func(_, released map[string]int) bool { return once(released) }),
		all.ofActions("allocated-once", func(allocated, _ map[string]int) bool { return once(allocated) }),
		model.Serializable(),
		all.settled(),
		all.returned(),
		model.NoDeadlock(func(v model.View) bool {
			return !slices.ContainsFunc(mobiles, func(addr model.Addr) bool { return v.Node(addr).(*user).running() })
		}),
	}
}

func witnesses(v scenarios.Values, f model.Faults, copies int) []model.Property[model.View] {
	pc, npc, moves := v.Int("pc"), v.Int("npc"), f.Handoffs > 0 && copies > 1
	aborts := pc > 0 && termination(v["termination"]) != never
	// The first mobile has a pc-transaction, and the last an npc-transaction.
	both := pc > 0 && npc > 0 && v.Int("mobiles") > 1
	alg, roams := algorithm(v["algorithm"]), pc > 0 && moves
	return claim.Witnesses(v, []claim.Mark{
		claim.If(roams && alg == reserving, allocatedElsewhere),
		claim.If(roams && alg == reserving, releasedElsewhere),
		claim.If(roams && alg == siteEscrow, escrowsCommitted),
		claim.If(roams && alg == transferring, logTransferred),
		claim.If(both && moves && alg == transferring && v["intend"] == "at-once", transferRefused),
		claim.If(copies > 1 && (pc > v.Int("room")*v.Int("mobiles") || moves && pc > v.Int("room") && v.Int("room") == 1), repartitioned),
		claim.If(pc+npc > 0 && f.Handoffs > 0, ackForwarded),
		claim.If(aborts, abortedByServer),
		claim.If(aborts, commitRefused),
		claim.If(both, unlockAwaited),
		claim.If(both, pcBlocked),
		claim.If(npc > 0, npcCommitted),
	})
}
