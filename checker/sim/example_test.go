package sim_test

import (
	"context"
	"fmt"
	"time"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/model"
)

// The protocol: a server answers each request.
type (
	request struct{ Sent time.Duration }
	answer  struct{ Sent time.Duration }
	server  struct{}
)

func (*server) Handle(c *model.Context, from model.Addr, msg any) {
	if m, ok := msg.(request); ok {
		c.Send(from, answer(m))
	}
}

// The workload: a client sends requests at random, and measures the answers.
type client struct {
	run *sim.Run `onecopy:"opaque"`
	gap time.Duration
}

func (n *client) Handle(c *model.Context, _ model.Addr, msg any) {
	switch m := msg.(type) {
	case model.Start:
		c.SetTimer("ask", n.run.Exp(n.gap))
	case string:
		c.Send("server", request{n.run.Now()})
		c.SetTimer("ask", n.run.Exp(n.gap))
	case answer:
		n.run.Observe("response_s", (n.run.Now() - m.Sent).Seconds())
	}
}

// queueing has a request each second on average, and the costs: the server's time for each.
func queueing(service func(*sim.Run) time.Duration) sim.Simulation {
	return sim.Simulation{Warmup: 500 * time.Second, Duration: 3 * time.Hour, Build: func(run *sim.Run) sim.World {
		cpu := run.Queue("utilization", 1)
		return sim.World{
			Network: model.Network{Nodes: map[model.Addr]model.Node{"server": &server{}, "client": &client{run, time.Second}}},
			Route: func(_, to model.Addr, _ any) sim.Route {
				if to == "server" {
					return sim.Route{Receive: sim.Work{Queue: cpu, Time: service(run)}}
				}
				return sim.Route{}
			},
		}
	}}
}

func Example() {
	mm1 := queueing(func(run *sim.Run) time.Duration { return run.Exp(time.Second / 2) })
	result, err := sim.Replicate(context.Background(), mm1, sim.Options{Replications: 20})
	if err != nil {
		panic(err)
	}
	fmt.Printf("busy %.1f of the time, answers in %.1f s\n", result.Metrics["utilization"].Mean, result.Metrics["response_s"].Mean)
	// Output: busy 0.5 of the time, answers in 1.0 s
}
