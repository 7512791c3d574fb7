package trs

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
	"github.com/onecopy-dev/onecopy/scenarios/trs/internal/locks"
)

// Scenario returns the scheme with its claims.
func Scenario() scenarios.Scenario {
	return scenarios.Scenario{
		Name:    "trs",
		Summary: "Transaction replication with mobile hosts (Lau)",
		Params: []scenarios.Param{
			{Name: "stations", Doc: "support stations", Default: "2", Min: 1, Max: 99},
			{Name: "mobiles", Doc: "mobile hosts", Default: "1", Min: 1, Max: 999},
			{Name: "objects", Doc: "data objects", Default: "2", Min: 1, Max: 999},
			{Name: "private", Doc: "how many of the objects are shared-private", Default: "1", Max: 999},
			{Name: "cache", Doc: "objects that a mobile can cache", Default: "2", Min: 1, Max: 999},
			{Name: "periods", Doc: "TRS periods", Default: "3", Min: 1, Max: 999},
			{Name: "queries", Doc: "read-only transactions of the mobiles, in all", Default: "2", Min: 1, Max: 999},
			{Name: "updates", Doc: "R/W transactions of the mobiles, in all", Default: "0", Max: 999},
			{Name: "locals", Doc: "local transactions of the stations, in all", Default: "1", Max: 999},
			{Name: "publics", Doc: "public transactions of the stations, in all", Default: "1", Max: 999},
			{Name: "aborts", Doc: "whether a mobile's R/W transaction may decide to abort", Default: "no", Choices: []string{"no", "yes"}},
			{Name: "wired", Doc: "the delay between stations: negligible, or any", Default: "instant", Choices: []string{"instant", "delayed"}},
			{Name: "losses", Doc: "wireless messages lost", Default: "1", Max: 255},
			{Name: "handoffs", Doc: "moves to another cell", Default: "1", Max: 255},
			{Name: "disconnects", Doc: "disconnections", Default: "0", Max: 255},
			{Name: "early", Doc: "timeouts that fire while a message is on its way", Default: "0", Max: 255},
			{Name: "partitions", Doc: "partitions of the fixed network (4.4)", Default: "0", Max: 255},
			{Name: "notifications", Doc: "what a notification says of an updated object", Default: string(values), Choices: allContents()},
			{Name: "scheme", Doc: "TRS, or the lock-based scheme of 5.3", Default: "trs", Choices: []string{"trs", "locks"}},
			{Name: "replies", Doc: "when a collection period ends in a reply", Default: string(askedReply), Choices: []string{string(askedReply), string(timedReply), string(alwaysReply)}},
			{Name: "misses", Doc: "whether a mobile sends a miss-set, or asks for each object when it needs it", Default: "set", Choices: []string{"set", "each"}},
			{Name: "reads", Doc: "whether a mobile reads all that is cached at once, or one object in a step", Default: "together", Choices: []string{"together", "stepwise"}},
			{Name: "answers", Doc: "whether a mobile checks the time of an individual answer", Default: "timed", Choices: []string{"timed", "bare"}},
			{Name: "late", Doc: "what stations do with an R/W transaction that was overtaken", Default: "run", Choices: []string{"run", "reject"}},
			{Name: "gap", Doc: "what a mobile does where figure 4.1 has no case", Default: string(ignoreGap), Choices: []string{string(ignoreGap), string(advanceGap), string(updateGap)}},
			claim.Mutants(keepCache, acceptOlder, newerMiss, acrossUpdate, notifyEarly, latestOwn, staleReply,
				noIDs, ignoreView, viewBlindMiss, bothWrite, locks.LockOne, locks.NoVote, locks.NoTimeout, locks.ExpireVoted),
		},
		Validate:    validate,
		Build:       build,
		Promises:    []string{"serializable"},
		Claims:      claims(),
		Experiments: append(experiments(), comparisons()...),
	}
}

// validate refuses a fault or a mutant that the scheme would ignore.
func validate(v scenarios.Values) error {
	withLocks, bent := v["scheme"] == "locks", v["mutant"]
	switch {
	case bent != "none" && withLocks != slices.Contains([]string{locks.LockOne, locks.NoVote, locks.NoTimeout, locks.ExpireVoted}, bent):
		return fmt.Errorf("mutant=%s is not one of scheme=%s", bent, v["scheme"])
	case withLocks && v.Int("losses")+v.Int("partitions") > 0:
		return errors.New("scheme=locks assumes reliable links; set losses=0 and partitions=0")
	}
	return nil
}

func build(v scenarios.Values) model.Model {
	stations, mobiles, objects := v.Int("stations"), v.Int("mobiles"), v.Int("objects")
	cfg := config{
		stations: workload.Names[model.Addr]("station", stations), contents: contents(v["notifications"]), mutant: mutant(v["mutant"]),
		onDemand: v["misses"] == "each", stepwise: v["reads"] == "stepwise", timing: timing{period: time.Second},
		readings: readings{gap: gapRule(v["gap"]), bareAnswers: v["answers"] == "bare", replies: replyRule(v["replies"]), rejectLate: v["late"] == "reject"},
	}
	private := min(v.Int("private"), objects)
	db := catalogue{private: workload.Names("s", private), public: workload.Names("p", objects-private)}
	wired := model.FIFO | model.Reliable
	if v["wired"] == "instant" {
		wired |= model.Instant
	}
	net := model.Network{
		Nodes: map[model.Addr]model.Node{},
		LinkBetween: func(from, to model.Addr) model.Link { // 3.4
			if slices.Contains(cfg.stations, from) && slices.Contains(cfg.stations, to) {
				return wired
			}
			if from == membershipAddr {
				return model.Reliable | model.Instant
			}
			return model.FIFO
		},
		Cells:  model.Cells{Stations: cfg.stations, Mobiles: map[model.Addr]model.Addr{}},
		Faults: model.Faults{Losses: v.Int("losses"), Handoffs: v.Int("handoffs"), Disconnects: v.Int("disconnects"), EarlyTimeouts: v.Int("early")},
	}
	updates, publics := v.Int("updates"), v.Int("publics")
	if private == objects { // there is nothing for them to write
		updates, publics = 0, 0
	}
	if stations == 1 {
		net.Faults.Handoffs = 0
	}
	for i, addr := range cfg.stations {
		net.Nodes[addr] = &searchedStation{
			station: newStation(cfg, v.Int("periods"), db.firstFifth()), catalogue: db, owned: db.ownedBy(i, stations),
			locals:  workload.Share(v.Int("locals"), min(private, stations), i),
			publics: workload.Share(publics, stations, i),
		}
	}
	net.Interchangeable = [][]model.Addr{nil}
	for i := range mobiles {
		addr := model.Addr(fmt.Sprint("mobile", i))
		net.Interchangeable[0] = append(net.Interchangeable[0], addr)
		net.Cells.Mobiles[addr] = cfg.stations[i%stations]
		net.Nodes[addr] = &searchedMobile{
			mobile: newMobile(cfg, v.Int("cache"), objects), catalogue: db, mayAbort: v["aborts"] == "yes",
			queries: workload.Share(v.Int("queries"), mobiles, i),
			updates: workload.Share(updates, mobiles, i),
		}
	}
	if v["scheme"] == "locks" {
		return lockBased(net, cfg, db, wired)
	}
	if v.Int("partitions") > 0 && stations > 1 {
		net.Nodes[membershipAddr] = &membership{cfg.stations, v.Int("periods"), v.Int("partitions")}
	}
	net.Properties = append(witnesses(v, net.Faults, updates, publics),
		model.Serializable(), model.StrictSerializable(), trueResults(net.Cells), queriesEnd(net.Cells), resultsArrive(net.Cells))
	net.Fairness = []model.Fairness[model.Step]{model.Optional(func(s model.Step) bool { return s.Msg == userSubmits{} })}
	return net
}

// lockBased gives the hosts and the workload of a network to the scheme of 5.3.
func lockBased(net model.Network, cfg config, db catalogue, wired model.Link) model.Network {
	setting := locks.Setting{
		Cells: net.Cells, Objects: db.all(), Sources: map[model.Addr][]locks.Source{},
		Wired: wired, Faults: net.Faults, Mutant: string(cfg.mutant),
	}
	for addr, node := range net.Nodes {
		switch n := node.(type) {
		case *searchedStation:
			setting.Sources[addr] = []locks.Source{{Kind: "L", Quota: n.locals, Writable: n.owned}, {Kind: "W", Quota: n.publics, Writable: db.public}}
		case *searchedMobile:
			setting.Sources[addr] = []locks.Source{{Kind: "Q", Quota: n.queries}, {Kind: "W", Quota: n.updates, Writable: db.public}}
		}
	}
	lockBased := locks.Network(setting)
	lockBased.Interchangeable = net.Interchangeable
	return lockBased
}
