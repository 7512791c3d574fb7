// Package post lets the parts of one node send to each other as they do to other
// nodes. Such a message needs no link, and is handled within the same step.
package post

import "github.com/onecopy-dev/onecopy/model"

// An Office holds a node's messages to itself. It is empty between steps.
type Office struct{ local []any }

// Send sends msg. One for the node itself is not copied.
func (o *Office) Send(c *model.Context, to model.Addr, msg any) {
	if to == c.Self() {
		o.local = append(o.local, msg)
	} else {
		c.Send(to, msg)
	}
}

// SendAll sends msg to each of several nodes.
func (o *Office) SendAll(c *model.Context, all []model.Addr, msg any) {
	for _, to := range all {
		o.Send(c, to, msg)
	}
}

// Run handles msg, and then, in order, what the node has sent to itself.
func (o *Office) Run(c *model.Context, from model.Addr, msg any, handle func(*model.Context, model.Addr, any)) {
	handle(c, from, msg)
	for len(o.local) > 0 {
		msg, o.local = o.local[0], o.local[1:]
		handle(c, c.Self(), msg)
	}
}
