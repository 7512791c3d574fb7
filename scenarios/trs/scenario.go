package trs

import (
	"fmt"
	"slices"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

// Scenario returns the scheme with its claims.
func Scenario() scenarios.Scenario {
	mutants := []string{"none"}
	for _, m := range []mutant{keepCache, acceptOlder, newerMiss, acrossUpdate, notifyEarly, latestOwn, staleReply} {
		mutants = append(mutants, string(m))
	}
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
			{Name: "replies", Doc: "when a collection period ends in a reply", Default: "asked", Choices: []string{"asked", "always"}},
			{Name: "answers", Doc: "whether a mobile checks the time of an individual answer", Default: "timed", Choices: []string{"timed", "bare"}},
			{Name: "late", Doc: "what stations do with an R/W transaction that was overtaken", Default: "run", Choices: []string{"run", "reject"}},
			{Name: "gap", Doc: "what a mobile does where figure 4.1 has no case", Default: string(ignoreGap), Choices: []string{string(ignoreGap), string(advanceGap), string(updateGap)}},
			{Name: "mutant", Doc: "a rule to bend", Default: "none", Choices: mutants},
		},
		Build:    build,
		Promises: []string{"serializable"},
		Claims:   claims(),
	}
}

// share deals total things to hosts in turn, and returns what host i gets.
func share(total, hosts, i int) quota {
	if i >= hosts {
		return quota{}
	}
	return quota{limit: (total + hosts - 1 - i) / hosts}
}

func build(v scenarios.Values) model.Model {
	cfg := config{mutant: mutant(v["mutant"]), readings: readings{
		gap: gapRule(v["gap"]), bareAnswers: v["answers"] == "bare", alwaysReply: v["replies"] == "always", rejectLate: v["late"] == "reject",
	}}
	stations, mobiles, objects := v.Int("stations"), v.Int("mobiles"), v.Int("objects")
	private := min(v.Int("private"), objects)
	for i := range stations {
		cfg.stations = append(cfg.stations, model.Addr(fmt.Sprint("station", i)))
	}
	for i := range private {
		cfg.objects = append(cfg.objects, object{fmt.Sprint("s", i), cfg.stations[i%stations]})
	}
	for i := range objects - private {
		cfg.objects = append(cfg.objects, object{name: fmt.Sprint("p", i)})
	}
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
			return model.FIFO
		},
		Cells:  model.Cells{Stations: cfg.stations, Mobiles: map[model.Addr]model.Addr{}},
		Faults: model.Faults{Losses: v.Int("losses"), Handoffs: v.Int("handoffs"), Disconnects: v.Int("disconnects")},
	}
	updates, publics := v.Int("updates"), v.Int("publics")
	if private == objects { // there is nothing for them to write
		updates, publics = 0, 0
	}
	if stations == 1 {
		net.Faults.Handoffs = 0
	}
	// The run begins as the global batch at 0, which held only ρ, has completed,
	// and before any mobile has heard of it.
	for i, addr := range cfg.stations {
		net.Nodes[addr] = &station{
			config: cfg, periods: v.Int("periods"), cell: cell{notified: -1},
			locals:  share(v.Int("locals"), min(private, stations), i),
			publics: share(publics, stations, i),
		}
	}
	net.Interchangeable = [][]model.Addr{nil}
	for i := range mobiles {
		addr := model.Addr(fmt.Sprint("mobile", i))
		net.Interchangeable[0] = append(net.Interchangeable[0], addr)
		net.Cells.Mobiles[addr] = cfg.stations[i%stations]
		net.Nodes[addr] = &mobile{
			config: cfg, mayAbort: v["aborts"] == "yes", mobileTime: -1,
			cache:   cache{size: v.Int("cache"), roomy: v.Int("cache") >= objects},
			queries: share(v.Int("queries"), mobiles, i),
			updates: share(updates, mobiles, i),
		}
	}
	net.Properties = append(witnesses(v, net.Faults, updates, publics),
		model.Serializable(), model.StrictSerializable(), trueResults(net.Cells), queriesEnd(net.Cells), resultsArrive(net.Cells))
	net.Fairness = []model.Fairness[model.Step]{model.Optional(func(s model.Step) bool { return s.Msg == userSubmits{} })}
	return net
}
