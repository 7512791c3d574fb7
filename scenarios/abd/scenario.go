package abd

import (
	"fmt"
	"slices"

	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

const readsOther = "a read returns another client's write"

func build(v scenarios.Values) model.Model {
	net := model.Network{
		Nodes:      map[model.Addr]model.Node{},
		Faults:     model.Faults{Losses: v.Int("losses"), Duplicates: v.Int("duplicates"), Crashes: v.Int("crashes")},
		Properties: []model.Property[model.View]{model.Linearizable(linear.Register(nil))},
	}
	if v["links"] == "fifo" {
		net.Links = model.FIFO
	}
	var replicas []model.Addr
	for i := range v.Int("replicas") {
		replicas = append(replicas, model.Addr(fmt.Sprint("replica", i)))
		net.Nodes[replicas[i]] = &replica{forgetful: v["mutant"] == "volatile", gullible: v["mutant"] == "store-older"}
	}
	net.Faults.Crashable, net.Interchangeable = replicas, [][]model.Addr{replicas}
	clients, ops := v.Int("clients"), v.Int("ops")
	quorum := len(replicas)/2 + 1
	if v["mutant"] == "wait-for-all" {
		quorum = len(replicas)
	}
	var users []model.Addr
	for i := range clients {
		users = append(users, model.Addr(fmt.Sprint("client", i)))
		net.Nodes[users[i]] = &client{
			replicas:      replicas,
			quorum:        quorum,
			skipWriteBack: v["mutant"] == "no-write-back",
			ops:           (ops + clients - 1 - i) / clients,
			values:        100 * i,
		}
	}
	// A replica that crashes may never come back.
	net.Fairness = []model.Fairness[model.Step]{model.Optional(func(s model.Step) bool { return s.Msg == model.Restart{} })}
	net.Properties = append(net.Properties, model.Eventually("returns", func(v model.View) bool {
		return !slices.ContainsFunc(users, func(addr model.Addr) bool {
			cl := v.Node(addr).(*client)
			return cl.op < cl.ops || cl.current.phase != ""
		})
	}))
	// What a replica has acknowledged, it never falls behind.
	net.Properties = append(net.Properties, model.Always("acknowledged", func(v model.View) bool {
		for _, addr := range users {
			op := &v.Node(addr).(*client).current
			for _, r := range replicas {
				if op.phase == storing && op.heard[r] && op.latest.newer(v.Node(r).(*replica).latest) {
					return false
				}
			}
		}
		return true
	}))
	if clients > 1 && ops > 1 {
		net.Properties = append(net.Properties, model.Happens(readsOther))
	}
	return net
}

// Scenario returns the ABD register with its claims.
func Scenario() scenarios.Scenario {
	const property = "linearizable"
	type set = scenarios.Values
	deep := func(name string, kind scenarios.Kind, s set) scenarios.Claim {
		return scenarios.Claim{Name: name, Kind: kind, Property: property, Set: s, Symmetry: true, Reduce: true, Deep: true}
	}
	return scenarios.Scenario{
		Name:    "abd",
		Summary: "A replicated register over majorities (Attiya, Bar-Noy and Dolev)",
		Params: []scenarios.Param{
			{Name: "replicas", Doc: "replicas of the register", Default: "3", Min: 1, Max: 99},
			{Name: "clients", Doc: "clients, each with one operation at a time", Default: "2", Min: 1, Max: 99},
			{Name: "ops", Doc: "reads and writes in all, dealt to the clients in turn", Default: "3", Min: 1, Max: 99},
			{Name: "links", Doc: "the order of delivery", Default: "fifo", Choices: []string{"fifo", "unordered"}},
			{Name: "losses", Doc: "messages lost", Default: "0", Max: 255},
			{Name: "duplicates", Doc: "messages duplicated", Default: "0", Max: 255},
			{Name: "crashes", Doc: "crashes of replicas", Default: "0", Max: 255},
			{Name: "mutant", Doc: "a rule to bend", Default: "none", Choices: []string{"none", "no-write-back", "store-older", "volatile", "wait-for-all"}},
		},
		Build:    build,
		Promises: []string{property},
		Claims: []scenarios.Claim{
			{Name: "linearizable", Kind: scenarios.Theorem, Property: property},
			{Name: "crash", Kind: scenarios.Theorem, Property: property, Set: set{"ops": "2", "crashes": "1"}},
			{Name: "no-write-back", Kind: scenarios.Mutant, Property: property, Set: set{"mutant": "no-write-back"}},
			deep("store-older", scenarios.Mutant, set{"mutant": "store-older"}),
			{Name: "volatile", Kind: scenarios.Mutant, Property: property, Set: set{"ops": "2", "crashes": "1", "mutant": "volatile"}},
			{Name: "acknowledged", Kind: scenarios.Theorem, Property: "acknowledged", Set: set{"ops": "2", "crashes": "1"}},
			{Name: "forgets", Kind: scenarios.Mutant, Property: "acknowledged", Set: set{"ops": "2", "crashes": "1", "mutant": "volatile"}},
			{Name: "returns", Kind: scenarios.Theorem, Property: "returns", Set: set{"ops": "2", "crashes": "1"}},
			{Name: "wait-for-all", Kind: scenarios.Mutant, Property: "returns", Set: set{"ops": "2", "crashes": "1", "mutant": "wait-for-all"}},
			deep("four-ops", scenarios.Theorem, set{"ops": "4"}),
			deep("three-clients", scenarios.Theorem, set{"clients": "3"}),
			deep("five-replicas", scenarios.Theorem, set{"replicas": "5", "ops": "2", "crashes": "1"}),
			deep("loss-and-crash", scenarios.Theorem, set{"losses": "1", "crashes": "1"}),
			deep("unordered", scenarios.Theorem, set{"ops": "2", "links": "unordered", "losses": "1", "crashes": "1"}),
			deep("all-faults", scenarios.Theorem, set{"ops": "2", "losses": "1", "duplicates": "1", "crashes": "1"}),
		},
	}
}
