/* The scenario abd with three replicas, two clients, FIFO links and lost messages, and its invariant
 * "acknowledged". Each d_step is one call of a handler, or a loss, so the states are those of
 *   onecopy check abd --set ops=OPS --set losses=LOSSES --property acknowledged
 * Messages and tags are packed into bytes, to give SPIN a small state vector. */
#ifndef OPS
#define OPS 3
#endif
#ifndef LOSSES
#define LOSSES 1
#endif
#define QUORUM(heard) (heard == 3 || heard >= 5)

#define IDLE  0
#define QUERY 1
#define STORE 2
/* A request and its answer have the same head: the phase, and the number of the operation. */
#define HEAD(phase, op) ((op) << 2 | (phase))
/* A tag is a sequence number, a writer, and the writer's operation, which stands for the value. */
#define TAG(seq, writer, op) ((seq) << 4 | (writer) << 3 | (op))
#define NEWER(a, b) ((a) >> 3 > (b) >> 3)

/* By 3 * client + replica. A client sends two requests for each operation. */
#if OPS <= 2
#define ROOM 2
#elif OPS <= 4
#define ROOM 4
#else
#define ROOM 6
#endif
chan requests[6] = [ROOM] of { byte, byte };
chan answers[6] = [ROOM] of { byte, byte };

byte stored[3];
byte phase[2], heard[2], latest[2];
byte losses = LOSSES;
hidden byte head, tag;

inline lose(link) {
	losses > 0 && nempty(link);
	link?head, tag;
	losses--
}

#define r _pid
inline serve(link) {
	requests[link]?head, tag;
	if
	:: (head & 3) == QUERY -> answers[link]!head, stored[r]
	:: else ->
		stored[r] = (NEWER(tag, stored[r]) -> tag : stored[r]);
		answers[link]!head, 0
	fi
}

active [3] proctype replica() {
end:	do
	:: d_step { serve(r) }
	:: d_step { serve(3 + r) }
	:: d_step { lose(requests[r]) }
	:: d_step { lose(requests[3 + r]) }
	od
}

#define c (_pid - 3)
inline begin(p) {
	phase[c] = p;
	heard[c] = 0;
	requests[3 * c]!HEAD(p, op), latest[c];
	requests[3 * c + 1]!HEAD(p, op), latest[c];
	requests[3 * c + 2]!HEAD(p, op), latest[c]
}

inline wake(writes) {
	phase[c] == IDLE && op < (OPS + 1 - c) / 2;
	op++;
	writing = writes;
	begin(QUERY)
}

inline hear(from) {
	answers[3 * c + from]?head, tag;
	if
	:: head == HEAD(phase[c], op) ->
		latest[c] = (NEWER(tag, latest[c]) -> tag : latest[c]);
		heard[c] = heard[c] | 1 << from;
		if
		:: QUORUM(heard[c]) && phase[c] == QUERY ->
			latest[c] = (writing -> TAG((latest[c] >> 4) + 1, c, op) : latest[c]);
			begin(STORE)
		:: QUORUM(heard[c]) && phase[c] == STORE ->
			phase[c] = IDLE; heard[c] = 0; latest[c] = 0; writing = 0
		:: else
		fi
	:: else
	fi;
	skip
}

active [2] proctype client() {
	byte op;
	bit writing;
end:	do
	:: d_step { wake(0) }
	:: d_step { wake(1) }
	:: d_step { hear(0) }
	:: d_step { hear(1) }
	:: d_step { hear(2) }
	:: d_step { lose(answers[3 * c]) }
	:: d_step { lose(answers[3 * c + 1]) }
	:: d_step { lose(answers[3 * c + 2]) }
	od
}

#define BEHIND(i, j) ((heard[i] >> j & 1) && NEWER(latest[i], stored[j]))
#define BROKEN(i) (phase[i] == STORE && (BEHIND(i, 0) || BEHIND(i, 1) || BEHIND(i, 2)))
active proctype acknowledged() {
end:	d_step { BROKEN(0) || BROKEN(1) -> assert(false) }
}
