package deplist

import (
	"strings"
	"time"

	"github.com/onecopy-dev/onecopy/model"
)

// A line of a figure is one thing that a client does.
type line struct {
	client model.Addr
	// txn begins with the line, if it is set.
	txn string
	// does has operations such as "r(x)" and "w(y)", then perhaps "end". With "miss",
	// the client does not hear the next commit notification.
	does string
	// ends is the outcome after the line.
	ends outcome
}

const one, two model.Addr = "client1", "client2"

// figures has the paper's executions, as its text tells them. T0 fills a cache.
var figures = map[string][]line{
	"2a": {
		{one, "T0", "r(x) r(y) end", committed},
		{one, "T3", "r(x) r(y)", pending},
		{two, "T1", "w(x) end", committed},
		{two, "T2", "w(y) end", committed},
		{one, "", "end", committed},
		{one, "T4", "r(x) end", committed},
		{one, "T5", "r(y) r(x) end", committed},
	},
	"2b": {
		{one, "T0", "r(x) r(y) end miss", committed},
		{two, "T1", "w(x) end", committed},
		{two, "T2", "r(x) w(y) end", committed},
		{one, "T3", "r(x) r(y) end", aborted},
	},
	"2c": {
		{one, "T0", "r(x) r(y) end", committed},
		{one, "T2", "r(x)", pending},
		{two, "T1", "w(x) w(y) end", committed},
		{one, "", "r(y) end", aborted},
	},
	"2d": {
		{one, "T0", "r(x) r(y) end miss", committed},
		{two, "T1", "w(x) end", committed},
		{two, "T2", "r(x) w(y) end", committed},
		{two, "T3", "r(y) w(z) end", committed},
		{one, "T4", "r(x) r(z) end", aborted},
	},
	"4": {
		{two, "T2", "w(x)", pending},
		{one, "T1", "w(x) w(y) end miss", committed},
		{two, "", "w(y) end", aborted},
		{two, "T3", "w(x) w(y) end", committed},
		{one, "T4", "r(x) r(y) end", committed},
		{one, "T6", "r(x)", pending},
		{two, "T5", "w(x) w(y) end", committed},
		{one, "", "r(y) end", aborted},
	},
}

// An actor is a client that plays its lines of a figure, each at a time of its own.
type actor struct {
	client
	figure string
	// at is the line in hand, and todo what is left of it.
	at      int
	todo    []string
	ended   outcome
	deaf    bool
	strayed bool
}

type cue struct{ Line int }

const figureEnds = "end of the figure"

func (a *actor) Handle(c *model.Context, _ model.Addr, msg any) {
	lines := figures[a.figure]
	switch m := msg.(type) {
	case model.Start:
		for i, l := range lines {
			if l.client == c.Self() {
				c.SetAlarm(cue{i}, time.Duration(i)*answerTimeout)
			}
		}
		return
	case cue:
		a.at, a.todo, a.ended = m.Line, strings.Fields(lines[m.Line].does), pending
		if name := lines[a.at].txn; name != "" {
			a.begin(model.Txn{Name: name})
		}
	default:
		if _, is := msg.(commitNotification); is && a.deaf {
			a.deaf = false
			return
		}
		wasBusy := a.busy()
		if a.ended = a.receive(c, msg); !wasBusy {
			return
		}
	}
	for ; len(a.todo) > 0 && !a.busy(); a.todo = a.todo[1:] {
		switch word := a.todo[0]; {
		case word == "miss":
			a.deaf = true
		case !a.running():
		case word == "end":
			a.ended = a.end(c)
		default:
			a.access(c, operation{word[2 : len(word)-1], word[0] == 'w'})
		}
	}
	if !a.busy() {
		if a.strayed = a.ended != lines[a.at].ends; a.at == len(lines)-1 {
			c.Mark(figureEnds)
		}
	}
}

// play casts the figure. The property "as-in-figure" says that each transaction
// ends as the paper has it.
func play(figure string, s server, m client) model.Network {
	return model.Network{
		Nodes: map[model.Addr]model.Node{serverAddr: &s, one: &actor{client: m, figure: figure}, two: &actor{client: m, figure: figure}},
		Links: model.FIFO | model.Instant,
		Cells: model.Cells{Stations: []model.Addr{serverAddr}, Mobiles: map[model.Addr]model.Addr{one: serverAddr, two: serverAddr}},
		Properties: []model.Property[model.View]{
			model.Serializable(),
			model.Always("as-in-figure", func(v model.View) bool { return !v.Node(one).(*actor).strayed && !v.Node(two).(*actor).strayed }),
			model.Happens(figureEnds),
		},
	}
}
