package teamtxn

import (
	"slices"
	"time"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
	"github.com/onecopy-dev/onecopy/scenarios/internal/workload"
)

// Scenario returns the model with its claims.
func Scenario() scenarios.Scenario {
	whims := []string{"none", "any"}
	for _, w := range allWhims {
		whims = append(whims, string(w))
	}
	return scenarios.Scenario{
		Name:    "teamtxn",
		Summary: "Team transactions on an ad hoc network (Varshney)",
		Params: []scenarios.Param{
			{Name: "nodes", Doc: "simple mobile nodes; the first is the root", Default: "3", Min: 1, Max: 999},
			{Name: "agents", Doc: "data access agents", Default: "1", Min: 1, Max: 99},
			{Name: "job", Doc: "instructions of the transaction", Default: "2", Min: 1, Max: 9999},
			{Name: "levels", Doc: "levels of the team that may be coordinators", Default: "2", Max: 99},
			{Name: "whims", Doc: "what each node may do once at its discretion", Default: "none", Choices: whims},
			{Name: "patience", Doc: "flush periods after which a DAA suspects a crash", Default: "2", Min: 2, Max: 99},
			{Name: "links", Doc: "whether anything may happen while a packet is in flight", Default: "delayed", Choices: []string{"delayed", "instant"}},
			{Name: "crashes", Doc: "crashes of simple nodes", Default: "1", Max: 255},
			{Name: "crashable", Doc: "whether the first root may crash too", Default: "players", Choices: []string{"players", "all"}},
			{Name: "recovery", Doc: "whether a node that crashes is sure to come back", Default: "sure", Choices: []string{"sure", "unsure"}},
			{Name: "losses", Doc: "packets lost", Default: "0", Max: 255},
			{Name: "late", Doc: "periods that pass with packets in flight", Default: "0", Max: 255},
			{Name: "lossy", Doc: "which packets may be lost", Default: "all", Choices: []string{"all", "to-agents", "in-team"}},
			{Name: "partitions", Doc: "times that one node is out of range", Default: "0", Max: 255},
			{Name: "outcomes", Doc: "how many outcomes the database takes for one transaction", Default: "any", Choices: []string{"any", "one"}},
			{Name: "watch", Doc: "what NODE_CRASHED does to a parent's timer", Default: "cancel", Choices: []string{"cancel", "renew"}},
			claim.Mutants(earlyCommit, keepWork, acceptAbort, noKill, silentKill, noRedo, noPlayerWait),
		},
		Build: build,
		Promises: []string{
			"exactly-once", "logged-work-survives", "one-outcome", "serializable", "root-atomic", "players-end-first", "reports-all",
			"accepts-reported", "killed-by-parent", "hands-off",
		},
		Claims:      claims(),
		Experiments: experiments(),
	}
}

func build(v scenarios.Values) model.Model {
	cfg := config{
		nodes: workload.Names[model.Addr]("node", v.Int("nodes")), agents: workload.Names[model.Addr]("agent", v.Int("agents")),
		levels: v.Int("levels"), patience: time.Duration(v.Int("patience")) * period,
		mutant: mutant(v["mutant"]), keepWatch: v["watch"] == "renew",
	}
	whims := slices.DeleteFunc(slices.Clone(allWhims), func(w whim) bool { return v["whims"] != "any" && v["whims"] != string(w) })
	link, lossy := model.FIFO, v["lossy"] // 3.1
	if v["links"] == "instant" {
		link |= model.Instant
	}
	unsure := v["recovery"] == "unsure"
	net := model.Network{
		Nodes: map[model.Addr]model.Node{databaseAddr: &database{oneOutcome: v["outcomes"] == "one", items: initialItems(v.Int("job"))}},
		LinkBetween: func(from, to model.Addr) model.Link {
			inTeam := slices.Contains(cfg.nodes, from) && slices.Contains(cfg.nodes, to)
			if lossy == "to-agents" && !slices.Contains(cfg.agents, to) || lossy == "in-team" && !inTeam {
				return link | model.Reliable
			}
			return link
		},
		Tick: period,
		Faults: model.Faults{
			Crashes: v.Int("crashes"), Crashable: cfg.nodes, Losses: v.Int("losses"), Partitions: v.Int("partitions"), EarlyTimeouts: v.Int("late"),
		},
		Properties:      append(cfg.witnesses(v, whims), cfg.properties()...),
		Interchangeable: [][]model.Addr{cfg.nodes[1:], cfg.agents},
		Fairness: []model.Fairness[model.Step]{model.Optional(func(s model.Step) bool {
			_, whim := s.Msg.(discretion)
			_, restarts := s.Msg.(model.Restart)
			return whim || restarts && unsure
		})},
	}
	if v["crashable"] == "players" {
		if net.Faults.Crashable = cfg.nodes[1:]; len(cfg.nodes) == 1 {
			net.Faults.Crashes = 0
		}
	}
	for _, addr := range cfg.agents {
		net.Nodes[addr] = &agent{config: cfg}
	}
	for i, addr := range cfg.nodes {
		m := &member{node: node{config: cfg}, whims: whims}
		if net.Nodes[addr] = m; i == 0 {
			m.job = v.Int("job")
		}
		if net.Faults.Partitions > 0 && i < 255 {
			net.Faults.Splits = append(net.Faults.Splits, []model.Addr{addr})
		}
	}
	return net
}
