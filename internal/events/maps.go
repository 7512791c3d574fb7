package events

import (
	"bytes"
	"regexp"
	"strconv"
)

// A frame is what the reader is inside of, between two events.
type frame struct {
	closer byte // of the vector around the events, if there is one
	inDump bool // that vector is the history of a dump
}

// step reads an event, or a bracket around some. It reports false at the end of the text.
func (s *scanner) step(in *frame) bool {
	b := s.peek()
	switch {
	case s.atEnd() && in.closer == 0:
		return false
	case b == ',':
		s.at++
	case b == in.closer && b != 0:
		if s.at++; in.inDump {
			for s.more('}', false, 0) {
				s.discard(1)
				s.colon()
				s.discard(1)
			}
		}
		*in = frame{}
	case in.closer == 0 && (b == '[' || b == '(' && !s.json):
		s.at++
		in.closer = map[byte]byte{'[': ']', '(': ')'}[b]
	case b == '#' && !s.json && s.window[s.at+1] == '_':
		s.at += 2
		s.discard(1)
	case b == '#' && !s.json: // a tag, as in #jepsen.history.Op{...}
		s.word()
		if b := s.peek(); b != '{' && b != '[' {
			s.unexpected("a tagged map")
		}
	case b == '{':
		if s.slow || !s.quickEvent() {
			s.event(in)
		}
	case in.closer != 0:
		s.unexpected("an operation's map or " + strconv.Quote(string(in.closer)))
	default:
		s.unexpected("an operation's map")
	}
	return true
}

// read returns the token of the next value.
func (s *scanner) read() int32 {
	at := int32(len(s.out.tokens))
	s.value(1)
	return at
}

// fieldName reads the key of a field.
func (s *scanner) fieldName() []byte {
	switch b := s.peek(); {
	case b == '"':
		return s.quoted()
	case s.json:
		s.unexpected("the name of a field")
	case b == ':':
		return s.word()[1:]
	}
	s.discard(1)
	return nil
}

func (s *scanner) event(in *frame) {
	e := Event{Place: s.place(), batch: s.out}
	var typ int32
	s.at++
	for first := true; s.more('}', first, 0); first = false {
		name := s.fieldName()
		switch s.colon(); string(name) {
		case "type":
			typ = s.read()
		case "process":
			e.process = s.read()
		case "f":
			e.f = s.read()
		case "key":
			e.key = s.read()
		case "value":
			e.value = s.read()
		case "index":
			e.index = s.read()
		case "name":
			e.name = s.read()
		case "observed":
			v := Value{s.out, s.read()}
			e.Observed = v.Kind() == Bool && v.Int() != 0
		case "history":
			if in.closer == 0 && typ == 0 && s.peek() == '[' {
				s.at++
				*in = frame{']', true}
				return
			}
			fallthrough
		default:
			s.discard(1)
		}
	}
	s.add(&e, Value{s.out, typ})
}

func (s *scanner) add(e *Event, typ Value) {
	for i, known := range types {
		if string(typ.Text()) == string(known) {
			s.out.Events = append(s.out.Events, *e)
			s.out.Events[len(s.out.Events)-1].typ = uint8(i)
			return
		}
	}
	if typ.Kind() == Nil {
		panic(e.Errorf("this map is neither an operation with a type, nor a dump with a history"))
	}
	panic(e.Errorf("the type %s is not one of invoke, ok, fail, info", typ.Brief()))
}

// logged matches a line of the text log up to its operation, which has a process, a type,
// a function and a value. The logger's own prefix ends in its name.
var logged = regexp.MustCompile(`^(?:.*?jepsen\.[\w.-]+(?: -|:)?\s)?\s*((?:\d+|:nemesis)(?:\s+:|\t|\s*$)|\S+\s+:(?:invoke|ok|fail|info)\s)`)

// logLine reads a line of the text log. It reports false at the end of the text.
func (s *scanner) logLine() bool {
	start := s.at
	for !s.atEnd() && s.window[s.at] != '\n' && s.window[s.at] != '\r' {
		s.at++
	}
	s.needMore()
	end, cut := s.at, s.atEnd()
	text := s.window[start:end:end]
	switch m := logged.FindSubmatchIndex(text); {
	case m != nil && (cut || m[3] < len(text)):
		line := scanner{window: append(text, 0), at: m[2], final: true, oneLine: !cut, line: s.line, out: s.out}
		line.loggedEvent(cut)
		s.prefix = append(s.prefix[:0], text[:m[2]]...)
	case cut && len(bytes.TrimSpace(text)) > 0 && bytes.HasPrefix(s.prefix, text):
		s.unexpected("an operation")
	}
	if cut && len(bytes.TrimSpace(text)) > 0 {
		s.out.Unended = !bytes.HasSuffix(text, []byte("nil")) && !bytes.ContainsAny(text[len(text)-1:], `]})"`)
	}
	if !cut {
		s.newline()
		s.needMore()
	}
	return !cut
}

func (s *scanner) loggedEvent(last bool) {
	e := Event{Place: s.place(), batch: s.out}
	e.process = s.read()
	typ := s.read()
	if e.f = s.read(); !e.Process().Is("nemesis") { // whose values are free text
		begins := s.peek()
		if e.value = s.read(); last && s.atEnd() && begins != ':' && begins != '"' && e.Value().Kind() == Text {
			s.unexpected("the rest of a value")
		}
	}
	s.add(&e, Value{s.out, typ})
}
