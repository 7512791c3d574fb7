package events

import (
	"regexp"
	"strconv"

	"github.com/onecopy-dev/onecopy/histories"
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
		s.event(in)
	case in.closer != 0:
		s.unexpected("an operation's map or " + strconv.Quote(string(in.closer)))
	default:
		s.unexpected("an operation's map")
	}
	return true
}

func (s *scanner) newEvent() Event {
	none := Value{batch: s.out}
	return Event{Process: none, F: none, Key: none, Value: none, Index: none, Name: none, Place: s.place()}
}

func (s *scanner) read() Value {
	v := Value{s.out, int32(len(s.out.tokens))}
	s.value(1)
	return v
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
	e := s.newEvent()
	typ := e.F
	s.at++
	for first := true; s.more('}', first, 0); first = false {
		name := s.fieldName()
		switch s.colon(); string(name) {
		case "type":
			typ = s.read()
		case "process":
			e.Process = s.read()
		case "f":
			e.F = s.read()
		case "key":
			e.Key = s.read()
		case "value":
			e.Value = s.read()
		case "index":
			e.Index = s.read()
		case "name":
			e.Name = s.read()
		case "observed":
			v := s.read()
			e.Observed = v.Kind() == Bool && v.Int() != 0
		case "history":
			if in.closer == 0 && typ.Kind() == Nil && s.peek() == '[' {
				s.at++
				*in = frame{']', true}
				return
			}
			fallthrough
		default:
			s.discard(1)
		}
	}
	s.add(e, typ)
}

func (s *scanner) add(e Event, typ Value) {
	switch string(typ.Text()) {
	case "invoke":
		e.Type = histories.Invoke
	case "ok":
		e.Type = histories.OK
	case "fail":
		e.Type = histories.Fail
	case "info":
		e.Type = histories.Info
	case "":
		panic(e.Errorf("this map is neither an operation with a type, nor a dump with a history"))
	default:
		panic(e.Errorf("the type %s is not one of invoke, ok, fail, info", typ.Brief()))
	}
	s.out.Events = append(s.out.Events, e)
}

// logged matches a line of the text log up to its operation, which has a process, a type,
// a function and a value. The logger's own prefix ends in " - " or ": ".
var logged = regexp.MustCompile(`^(?:.*?jepsen\.\S+(?: -|:)\s)?\s*((?:\d+|:nemesis)(?:\s+:|\s*$))`)

// logLine reads a line of the text log. It reports false at the end of the text.
func (s *scanner) logLine() bool {
	start := s.at
	for !s.atEnd() && s.window[s.at] != '\n' && s.window[s.at] != '\r' {
		s.at++
	}
	s.needMore()
	end, cut := s.at, s.atEnd()
	if m := logged.FindSubmatchIndex(s.window[start:end]); m != nil && (cut || s.window[start+m[3]-1] == ':') {
		line := scanner{window: append(s.window[start:end:end], 0), at: m[2], final: true, line: s.line, out: s.out}
		line.loggedEvent()
	}
	if !cut {
		s.newline()
		s.needMore()
	}
	return !cut
}

func (s *scanner) loggedEvent() {
	e := s.newEvent()
	e.Process = s.read()
	typ := s.read()
	if e.F = s.read(); !e.Process.Is("nemesis") { // whose values are free text
		e.Value = s.read()
	}
	s.add(e, typ)
}
