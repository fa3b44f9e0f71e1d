/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every timer, threshold and cap of the protocol core, with its reason. Sizes and numbers that
 * are part of the wire format are in wire/, address.h and advert.h instead.
 *
 * Throughout the core, "section 5.3" is of Tsuchiya and Zahavi, "Landmark Routing Algorithms:
 * Analysis and Simulation Results" (1990), and "L+ 4.1" is of Chen and Morris, "L+: Scalable
 * Landmark Routing and Address Lookup for Multi-hop Wireless Networks". A heading below names the
 * section that describes the algorithm. A value is our own unless its comment cites a source.
 *
 * A value that is written with SEC or MSEC is a time in microseconds. For the others, the name
 * gives the unit:
 *
 *	_UPDATES	update intervals, each the time that news needs for one hop (T_update)
 *	_HELLOS		hello intervals
 *	_HOPS		hops over links that lose nothing
 *	_COST, _METRIC	the unit of link cost, of which a hop is LM_COST_HOP
 *	_PERCENT	hundredths of what the comment names
 *	_DIVISOR	one part in so many of what the comment names
 *	_BACKOFFS	doublings of a delay
 *
 * The rest count what they name.
 */
#ifndef LM_PROTO_PARAMS_H
#define LM_PROTO_PARAMS_H

#include "util/base.h"

/* ---- Distance (section 5.3.1 counts hops) ---- */

/* A link that loses nothing costs this much, which leaves room for fractions of a hop. */
#define LM_COST_HOP 8
/* No cost may be set higher by hand, so that a cost fits the 16 bits that it has on the wire. */
#define LM_MAX_COST (1000 * LM_COST_HOP)
/* A link to a router that is leaving costs more than any way round it. */
#define LM_DRAIN_COST (1U << 26)
/* A route this long counts as none, so that adding a link's cost cannot overflow. */
#define LM_MAX_METRIC (1U << 30)

/* ---- Starting, stopping and pacing (section 4.3) ---- */

/* An agent that adopts a data plane waits this long for the neighbours that it had before. */
#define LM_WARM_HELLOS 3
/* Neighbours that restarted along with us then have this long to fill in our table. */
#define LM_SWEEP_DELAY SEC
/* Each of the two steps of leaving lasts long enough for routes and children to move. */
#define LM_LEAVE_STEP (500 * MSEC)
/*
 * The update interval grows by update_ms for each so many of (routes + the square root of N).
 * A large network has more news at once, and fuller frames save most of the work.
 */
#define LM_ROUTES_PER_PACE_STEP 56
/* It grows to at most so many times update_ms, because every repair waits for it. */
#define LM_MAX_PACE_STEPS 8U
/* A packet's hop limit is never lower, since a router that has just started knows nothing of N. */
#define LM_MIN_HOP_LIMIT 256
/* No loop-free path has more than N hops, but N is an estimate, so the limit is a multiple. */
#define LM_HOP_LIMIT_PER_ROUTER 2
/* The limit falls only to this part of itself or less, so that flux cuts no packet short. */
#define LM_HOP_LIMIT_FALL_DIVISOR 4

/* ---- Neighbours (section 4.1, the Configuration Algorithm) ---- */

/* A hello interval may be no shorter, in milliseconds, or a busy agent would seem dead. */
#define LM_MIN_HELLO_MS 20
/* A link that comes up sends its first few hellos early, in case one is lost. */
#define LM_EAGER_HELLO_COUNT 3
/* A hello is early by up to this part of the interval, so that routers do not fall in step. */
#define LM_HELLO_JITTER_DIVISOR 8
/* A hello may be late by this part of the interval before probing starts. */
#define LM_HELLO_GRACE_DIVISOR 8
/* So many probes must fail, which takes two hello intervals, before an adjacency ends. */
#define LM_PROBES 16
#define LM_PROBES_PER_HELLO 8
/* A lossy link gets one more probe for each so much loss, since more of them will be lost. */
#define LM_LOSS_PER_PROBE_PERCENT 2
/* Probes are further apart by this part of the round trip, for a slow link's sake. */
#define LM_PROBE_RTT_DIVISOR 4
/* A station that never became a neighbour is given up after this much silence. */
#define LM_SILENT_HELLOS 4
/* A neighbour that is down is remembered this long, so that its flaps still count. */
#define LM_NEIGHBOR_MEMORY (120 * SEC)
/* A neighbour may flap so many times, as in a reboot, before it is damped. */
#define LM_FREE_FLAPS 2
/* It must then be heard for this long, and for twice as long after each further flap. */
#define LM_FIRST_DAMPING SEC
/* No more flaps are held against it, which limits the damping to 32 s. */
#define LM_MAX_FLAPS 8U
/* One flap is forgiven in this time, so that a link that was mended is soon trusted. */
#define LM_FLAP_FORGIVE_TIME (30 * SEC)
/* One crowded segment must not use up the router's room for neighbours. */
#define LM_MAX_NEIGHBORS_PER_LINK 1024
/* Unasked offers of a session are this far apart, however many frames prompt them. */
#define LM_OPEN_GAP (50 * MSEC)
/* Clones see each other's uptime late, so ages within so many seconds count as equal. */
#define LM_CLONE_AGE_MARGIN_S 2

/* Loss is measured over the last so many hellos, which are the bits of one word. */
#define LM_LOSS_HISTORY_HELLOS 64
/* A longer gap is an outage, which says nothing about the link when it works. */
#define LM_MAX_GAP_HELLOS 8
/* Loss alone makes a link cost no more, so that a poor link still beats a long detour. */
#define LM_MAX_MEASURED_COST (16 * LM_COST_HOP)
/* A cost is revised when old and new are in this ratio, because so few hellos are noisy. */
#define LM_COST_REVISE_PERCENT 140U

/* ---- Identity (the papers have none) ---- */

/* One in use and one to change to, with room for two networks that merge. */
#define LM_MAX_AUTHORITIES 4
/* Of each authority. A new router checks them all, which takes it four seconds. */
#define LM_MAX_REVOCATIONS 1024
/* A router takes three or four pins, so this is enough for LM_MAX_CARDS of them. */
#define LM_MAX_PINS 16384
/* The cards of distant routers. Past this, the least lately used is let go. */
#define LM_MAX_CARDS 4096
/* So many cards are fetched at once, which their signatures' budget covers in one second. */
#define LM_MAX_FETCHES 256
/* From each source. It lets a full listener's peers back within a second of a restart. */
#define LM_SIGNATURES_PER_SEC 256
/* Of answers, and again of revocations: their askers are not authenticated. */
#define LM_DATAGRAMS_PER_SEC 1024
/* A card is asked for so often, for 2.75 s in all, which ends before held packets expire. */
#define LM_CARD_TRIES 4
#define LM_CARD_FIRST_PAUSE (250 * MSEC)
#define LM_CARD_BACKOFFS 2
/* A card that is in use is fetched again after this long, to notice a change of key. */
#define LM_CARD_REFRESH (30 * SEC)
/* It is fetched this much sooner if it lacks a claim, since that may just have been added. */
#define LM_CARD_DOUBT_REFRESH (2 * SEC)
/* An earlier owner has this long to hear of our claim, fetch our card and take the name back. */
#define LM_OWN_PIN_PERIOD (5 * SEC)
/* Revocations are compared this soon after a change, and then ever less often, up to 64 s. */
#define LM_COMPARE_PAUSE SEC
#define LM_COMPARE_BACKOFFS 6
/* No honest neighbour passes on a forgery. One that does cannot use up the budget of the rest. */
#define LM_FORGER_PAUSE (10 * SEC)

/* ---- The check that data frames pass (the papers have none) ---- */

/* A check that is not answered is tried this often, like a probe. */
#define LM_CHECKS_PER_HELLO 8
/* A link that has failed is tried this seldom, in hello intervals, since each try is large. */
#define LM_CHECK_RETRY_HELLOS 2
/* A neighbour that has not passed within this many hello intervals is reported. */
#define LM_CHECK_REPORT_HELLOS 2

/* If loss were blind to the kind of frame, chance would give this once in 2^16 checks. */
#define LM_CHECK_FAILURES 16
/* The bytes in each piece of a check. A link that takes a whole control frame takes these. */
#define LM_CHECK_PIECE 512

/* Between checks of a link that is in use, and of one that is not. Its neighbours take turns. */
#define LM_CHECK_BUSY_INTERVAL (5 * SEC)
#define LM_CHECK_IDLE_INTERVAL (900 * SEC)
/* On a slow link they are at least this many round trips apart, to leave it to the traffic. */
#define LM_CHECK_BUSY_RTTS 32
/* An answer is due within so many round trips, and a report waits for the second figure. */
#define LM_CHECK_ANSWER_RTTS 2ULL
#define LM_CHECK_REPORT_RTTS 4ULL

/* ---- Sessions (section 5.5 asks for a transport connection) ---- */

/* So many segments may be outstanding: one for each bit of a frame's selective acknowledgement. */
#define LM_WINDOW 32
/* So many segments are acknowledged at once, which keeps the sender's window open. */
#define LM_SEGMENTS_PER_ACK (LM_WINDOW / 4)
/* An acknowledgement waits this long for a message to ride with. */
#define LM_ACK_DELAY (50 * MSEC)
/* On a lossy link it hardly waits, because that would slow every retransmission. */
#define LM_LOSSY_ACK_DELAY (5 * MSEC)
/* A segment is resent after this, the peer's delay in acknowledging, and so many round trips. */
#define LM_MIN_RESEND (20 * MSEC)
#define LM_RESEND_RTTS 2ULL
/* The delay stops doubling soon, since probes decide whether the link is dead. */
#define LM_RESEND_BACKOFFS 3
/* A new sample is this part of the smoothed round trip, so that one outlier moves it little. */
#define LM_RTT_GAIN_DIVISOR 8ULL
/* A longer sample comes from a stalled router and not from the link. */
#define LM_MAX_RTT SEC
/* A signed frame may be overtaken by so many others, which are the bits of one word. */
#define LM_REPLAY_WINDOW 64
/* Most segments fit in so many bytes, and the allocator is much quicker with small blocks. */
#define LM_SMALL_SEGMENT_BYTES 200
/* The queue to a neighbour has room for a whole routing table. */
#define LM_MAX_QUEUED_SEGMENTS 4096
/* Messages that may be lost stop at this many segments, so they cannot crowd routing out. */
#define LM_MAX_RELAYED_SEGMENTS 512

/* ---- Routing (section 4.3; sequence numbers as in RFC 8966) ---- */

/* Each landmark may put three routes in the data plane, which must have room for them all. */
#define LM_MAX_LANDMARKS (LM_MAX_ROUTES / 4)
/* One neighbour's offers, if all are passed on, must fit in the queue to another. */
#define LM_MAX_OFFER_BYTES (2U << 20)
/* An update takes this many bytes at most, besides its name, prefixes and options. */
#define LM_UPDATE_BYTES 90
/* Offers that found no room are asked for again once both are down to this. */
#define LM_RESYNC_LANDMARKS (LM_MAX_LANDMARKS / 8 * 5)
#define LM_RESYNC_OFFER_BYTES (LM_MAX_OFFER_BYTES / 8 * 5)
/* A feasibility distance outlives its route by longer than a retraction can be on its way. */
#define LM_LINGER_HELLOS 10
#define LM_MIN_LINGER (10 * SEC)
/* Expired entries are swept so many times in that period, rather than each by its own timer. */
#define LM_SWEEPS_PER_LINGER 2
/* A route that went out of scope is kept this much longer for each hop nearer its landmark. */
#define LM_FADE_PER_HOP_UPDATES 2
/* Few scopes reach further than this, so routes beyond it all go together. */
#define LM_FADE_HOPS 16U
/* Requests for a sequence number start this far apart, and slow down to the second figure. */
#define LM_FIRST_REQUEST_GAP (100 * MSEC)
#define LM_MAX_REQUEST_GAP (4 * SEC)
/* The first waits longer by this much, since the blocked offer often goes or mends by itself. */
#define LM_FIRST_REQUEST_UPDATES 10
/* A repeat waits longer by this much, so that it keeps pace with a large network. */
#define LM_REPEAT_REQUEST_UPDATES 4
/* A link that costs more than this part of a landmark's radius may not carry it past that. */
#define LM_COSTLY_LINK_DIVISOR 2
/* A start adds this to the sequence number, which need then be saved only every half as many. */
#define LM_SEQNO_LEAP 0x10000

/* A router passes on at least so many landmarks of a level, as many as a parent has children. */
#define LM_BASE_QUOTA 4
/* It passes on this part of the square root of N more, since large tables can afford it. */
#define LM_QUOTA_GROWTH_DIVISOR 32
/* It passes on this, over its degree squared, more still: it adds to few neighbours' tables. */
#define LM_SPARSE_QUOTA 48
/* That extra is halved so many times for each level, since near routers have the worst detours. */
#define LM_SPARSE_QUOTA_LEVEL_SHIFT 2
/* With globals=few or all the quota is fixed, so that tables do not follow the square root of N. */
#define LM_FIXED_QUOTA 5
/* The end of a line counts as having this degree, like the rest of the line. */
#define LM_MIN_DEGREE 2U

/* ---- Levels, radii and parents (section 5.3.3) ---- */

/* A router of higher degree than a grid's draws its level with better odds. */
#define LM_PLAIN_DEGREE 4
/* It keeps that level until its degree falls to this part, so that one link changes nothing. */
#define LM_LEVEL_KEEP_DIVISOR 2
/* The default radius, of the distance to the parent. Section 5.3.3 has 150, and longer paths. */
#define LM_USUAL_RADIUS 250
/* A radius is at least this over the degree: where links are few, reaching far costs little. */
#define LM_SPARSE_RADIUS_HOPS 16
/* A radius grows when it is short by this part of itself, and shrinks when it is over by that. */
#define LM_RADIUS_GROW_DIVISOR 8ULL
#define LM_RADIUS_SHRINK_DIVISOR 5ULL
/* A router moves only if its parent is this far, relative to the new one (section 5.3.3). */
#define LM_NEARER_PARENT_PERCENT 150ULL
/* The new one must stay so for this part of the time spent with the old, up to a limit. */
#define LM_PROBATION_DIVISOR 2
#define LM_MAX_PROBATION (20 * SEC)
/* A parent that is not heard is waited for, while its route may be under repair. */
#define LM_LOST_PARENT_UPDATES 10
/* The repair is a request and an answer, over the hops to the parent up to a limit. */
#define LM_LOST_PARENT_PER_HOP_UPDATES 2
#define LM_MAX_LOST_PARENT_HOPS 50ULL
/* A parent that had no label is not asked again for this long (NOT_VALID_PARENT, section 5.3.1). */
#define LM_REFUSAL_TIME (60 * SEC)
/* A label that the child has not taken up is sent again after both of these (section 5.3.3.2). */
#define LM_ADOPT_INTERVAL (500 * MSEC)
#define LM_ADOPT_UPDATES 10
/* The labels below this are kept for children that will have generations below them. */
#define LM_FIRST_LEAF_LABEL 6
/* A restarted router keeps its saved address this long while its parent is not heard. */
#define LM_RESUME_HELLOS 3
/* A previous address stays routable for longer than any cache keeps it (section 7.2.1). */
#define LM_OLD_ADDR_TIME (15 * SEC)
/* An address that lasted less than this is in nobody's cache, and is not worth keeping. */
#define LM_FLEETING_ADDR_TIME (20 * MSEC)

/* A router with no parent waits this, and 2^level more, to become a root (ROOT_WAIT, Table 5). */
#define LM_ROOT_WAIT_UPDATES 20
/* Higher levels wait no longer than this one, or a large network would be slow to start. */
#define LM_ROOT_WAIT_MAX_LEVEL 7
/*
 * Without an address it also waits the first of these, and the second divided by one more than
 * a part of its level. High levels thus speak first, and the others never need to be roots.
 */
#define LM_FIRST_ROOT_UPDATES 10
#define LM_LOW_ROOT_UPDATES 80
#define LM_LOW_ROOT_LEVEL_DIVISOR 2
/* A weak router lets any other go first, and weak ones are spread out so that one goes first. */
#define LM_WEAK_ROOT_WAIT (5 * SEC)
#define LM_WEAK_ROOT_SPREAD SEC

/* ---- Weights and globals (section 5.3.3.1) ---- */

/* The section's hysteresis: a weight is advertised anew when out by this part for this long. */
#define LM_WEIGHT_ERROR_DIVISOR 8
#define LM_WEIGHT_UPDATES 6
/* A global's goes to every router and moves bindings, so it may be further out for longer. */
#define LM_GLOBAL_WEIGHT_ERROR_DIVISOR 3
#define LM_GLOBAL_WEIGHT_UPDATES 40
/* With globals=few, this is the number aimed at. */
#define LM_FEW_GLOBALS 4
/* A lighter global would save no router a hop, however small the network. */
#define LM_MIN_GLOBAL_WEIGHT 3U
/* So many labels are tried. Even a full table takes few enough that all will not be in use. */
#define LM_GLOBAL_LABEL_TRIES 64
/* Weights come in lumps, so a landmark is promoted when it is short of the target by this part. */
#define LM_PROMOTE_SHORTFALL_DIVISOR 3
/* While there are more globals than the target, it needs so many times the target weight. */
#define LM_CROWDED_PROMOTE_FACTOR 2
/* A global is demoted below this part of the target, far enough below not to oscillate. */
#define LM_DEMOTE_DIVISOR 4
/* Past this share of the number aimed at, globals are demoted below the larger part. */
#define LM_SURPLUS_GLOBALS_PERCENT 120
#define LM_SURPLUS_DEMOTE_DIVISOR 2
/* A global is flooded down to this part of the target, which leaves it time to be demoted. */
#define LM_FLOOD_DIVISOR 8
/* A landmark must qualify for promotion this long, while the weights below it settle. */
#define LM_PROMOTE_UPDATES 20
/* An old network has more to lose, so this part of the router's uptime is added, up to a limit. */
#define LM_PROMOTE_UPTIME_DIVISOR 8
#define LM_MAX_PROMOTE_WAIT (10 * SEC)
/* Demotion renumbers routers that had good addresses, so it takes so many times as long. */
#define LM_DEMOTE_WAIT_FACTOR 2
/* When the target has grown by this part, globals are still being heard of. */
#define LM_TARGET_GROWTH_DIVISOR 2
/* Promotion then waits so many times update_ms for each hop that news has to come. */
#define LM_NEWS_PER_HOP_FACTOR 4
/* News from this near is covered by LM_PROMOTE_UPDATES. */
#define LM_NEWS_NEARBY_HOPS 10U
/* Costly links make a few hops look like many, so the hops count as at most this part of N. */
#define LM_NEWS_MAX_HOPS_DIVISOR 4
/* At or below this share of the number aimed at, globals are scarce and large regions are split. */
#define LM_SCARCE_GLOBALS_PERCENT 80
/* A region is large if its global has more than this share of the target weight. */
#define LM_LARGE_REGION_PERCENT 150ULL
/* A child splits off if it has this part of the target weight, and its global is this far. */
#define LM_SPLIT_WEIGHT_DIVISOR 3
#define LM_SPLIT_HOPS 3

/* ---- Faulty routers (the papers trust every router) ---- */

/* The last part of a cap is divided among the neighbours, so that one cannot take it all. */
#define LM_RESERVE_DIVISOR 4
/* Offers whose distances are implausible cost this much more, and so are a last resort. */
#define LM_SUSPECT_COST LM_MAX_COST
/*
 * A global may weigh the sum of: so many times what the other globals make usual, so many times
 * its degree, and a number that covers the chance of small networks. Honest trees of high degree
 * come nearest to the first, and the hubs of scale-free graphs to the second.
 */
#define LM_PLAUSIBLE_GLOBAL_FACTOR 8
#define LM_PLAUSIBLE_HUB_FACTOR 4
#define LM_PLAUSIBLE_WEIGHT 16
/* Any other landmark may weigh so many times the target, which is past every bar for promotion. */
#define LM_PLAUSIBLE_CHILD_FACTOR (LM_CROWDED_PROMOTE_FACTOR + 1)
/* N is steady once it has not changed by this factor for longer than promotions can take. */
#define LM_UNSTEADY_FACTOR 2ULL
#define LM_STEADY_TIME (2 * LM_MAX_PROMOTE_WAIT)
#define LM_STEADY_UPDATES 200
/* A weight is reported once it has been doubted for longer than a promotion could explain. */
#define LM_SUSPECT_TIME (LM_MAX_PROMOTE_WAIT + 5 * SEC)
/* Neighbours' weights are inspected this far apart, in which an honest one has caught up. */
#define LM_INSPECTION_TIME (2 * SEC)
#define LM_INSPECTION_UPDATES 50
/* Quotas hide some of a neighbour's offspring, but seldom all but one in so many. */
#define LM_UNSEEN_FACTOR 3
/* It is reported only past this, which leaves a wide margin for chance. */
#define LM_SUSPECT_UNSEEN_FACTOR 16

/* ---- The election (L+ 2.1 and 4.1) ---- */

/* A landmark of level 0 seeks a parent this near, and the figure doubles each level (L+ 2.1). */
#define LM_ELECTION_HOPS 2
/* It is advertised so many times as far (L+ 2.1). */
#define LM_ELECTION_RADIUS_FACTOR 2
/* A landmark falls a level only if those below it have so many potential parents (L+ 4.1). */
#define LM_ELECTION_PARENTS 2U
/* It first waits at random up to this, and so many waits for news, so that two do not both fall. */
#define LM_ELECTION_SPREAD SEC
#define LM_ELECTION_SPREAD_WAITS 4

/* ---- Relaying and reports (HOST_BAD_ADDR, section 4.2.1.2) ---- */

/* Messages from a router to itself wait in a queue with room for all its hosts' updates. */
#define LM_MAX_LOOPBACK 16384
/* A flood is remembered for one or two such periods, which is longer than any copy travels. */
#define LM_FLOOD_MEMORY (30 * SEC)
/* No more floods are taken in one period, which bounds that memory. */
#define LM_MAX_FLOODS 4096
/* When those run short, a router that has begun so many has had more than it can need. */
#define LM_FLOODS_PER_ORIGIN 16
/* Dropped packets must not swamp the sessions, so reports have this rate and burst. */
#define LM_MAX_REPORTS_PER_SEC 1000
#define LM_REPORT_BURST 200
/* One flow must not use up the reports of all. Flows that share a bucket share its gap. */
#define LM_REPORT_FLOW_GAP (10 * MSEC)
#define LM_REPORT_FLOW_BUCKETS 64

/* ---- Acting on changes in the hierarchy (the "small delay" of section 7.2.1) ---- */

/* Bindings are reviewed once nothing has changed for the time that news needs to cross. */
#define LM_QUIET_BASE (40 * MSEC)
#define LM_QUIET_PER_HOP (4 * MSEC)
/* The longer changes go on, the longer their lulls, so up to this is added for each router. */
#define LM_LULL_PER_ROUTER (MSEC / 2)
/* A false start costs a large network more, so there it is so many times as much. */
#define LM_LARGE_LULL_FACTOR 4
/* The addition has a limit, higher before the first registration, as nothing is stale. */
#define LM_MAX_LULL SEC
#define LM_MAX_FIRST_LULL (10 * SEC)
/* A network may never be quiet, so a review is put off for at most so many quiet periods. */
#define LM_MAX_DEFERRALS 4
#define LM_MAX_FIRST_DEFERRALS 16
/* Past so many routers, fuller frames are worth more than updates that come a moment sooner. */
#define LM_LARGE_NETWORK_ROUTERS 500
/* A message and its answer get at least this long, and the second figure for each hop of the span. */
#define LM_PATIENCE_BASE (120 * MSEC)
#define LM_PATIENCE_PER_HOP (8 * MSEC)
/* Where it is more, they get the measured round trip and so many times its spread (RFC 6298). */
#define LM_PATIENCE_SPREADS 4
/* One answer counts as no later than so many patiences, so that one router cannot slow us much. */
#define LM_MAX_SAMPLE_PATIENCES 4
/* A new sample is this part of the spread (RFC 6298). */
#define LM_SPREAD_GAIN_DIVISOR 4
/* An update goes by way of a global and down its tree, so it may take so many times as long. */
#define LM_UPDATE_PATIENCE_FACTOR 2

/* ---- Generations and the audit (the papers have only the refresh) ---- */

/* A change ends a generation after this, so that those which follow from it end the same one. */
#define LM_GENERATION_DELAY (100 * MSEC)
/* A global's generation is flooded, so it lasts at least this long. */
#define LM_GLOBAL_GENERATION_TIME SEC
/* The audit waits for longer than that without a change, so that one fault costs one audit. */
#define LM_AUDIT_QUIET (3 * LM_GLOBAL_GENERATION_TIME / 2)
/* It waits no longer in all, which with 3 s to notice a fault has names back within 10 s. */
#define LM_AUDIT_LATEST (4 * SEC)
/* An audit looks so many hosts up abroad, and leaves the rest to the next, to spare lookups. */
#define LM_MAX_BORDER_LOOKUPS 256
/* A client looks this often at which parts its neighbours are in, which sends nothing. */
#define LM_PARTS_PERIOD (SEC / 2)
/* It looks names up in so many parts besides its own, which bounds what a lookup costs. */
#define LM_MAX_PARTS 256

/* ---- The host server (section 7.2.1) ---- */

/*
 * Events and the audit do the repairs, and the refresh (bind_life_time) is a backstop. Its period
 * grows with the distance that an update travels, so that it costs a router the same at any size.
 */
#define LM_REFRESH_BASE (300 * SEC)
#define LM_REFRESH_PER_HOP (180 * SEC)
#define LM_MAX_REFRESH_HOPS 1000U
/* A refresh is early by up to this part of the period, so that updates do not synchronise. */
#define LM_REFRESH_JITTER_DIVISOR 2
/* A binding outlives its next refresh by so many periods, in case one is lost. */
#define LM_SPARE_REFRESHES 2
/* After a burst, hosts' updates are this far apart, so that many hosts do not fill the queues. */
#define LM_UPDATE_GAP (MSEC / 2)
#define LM_UPDATE_BURST 32
/* An update that went astray is repeated after this, once the hierarchy has had a moment. */
#define LM_UPDATE_RETRY_DELAY (30 * MSEC)
/* Retries of an update or a handover slow down only so far, so that recovery stays quick. */
#define LM_UPDATE_BACKOFFS 3
/* Requests to resend are obeyed this far apart, however many servers and queriers make them. */
#define LM_RESEND_GAP SEC
/* Distant servers learn of a local move this late, well before the old address ends (L+ 3.2). */
#define LM_LAZY_DELAY (LM_OLD_ADDR_TIME / 4)

/* No round starts that would end later, so a fast network reports an unknown name within 2 s. */
#define LM_LOOKUP_TIME (1800 * MSEC)
/* Silence is waited out this long: 100 hops of 300 ms that were never timed, and their resends. */
#define LM_LOOKUP_SILENCE (60 * SEC)
/* It is waited out for so many patiences if that is more, which is one for each stage. */
#define LM_LOOKUP_PATIENCES 4
/* No lookup lasts longer, so that it ends while the data plane still holds its packets. */
#define LM_LOOKUP_LIMIT (110 * SEC)
/* A silence that outlasts a lookup is a lasting fault, and for this long is not waited out. */
#define LM_IMPATIENT_TIME (300 * SEC)
/* Rounds after a silent one wait so many times as long, but no more, to find a repair soon. */
#define LM_SILENT_PATIENCES 2
/* A name may be between servers, so rounds are repeated after a pause that doubles. */
#define LM_LOOKUP_FIRST_PAUSE (50 * MSEC)
#define LM_LOOKUP_BACKOFFS 3
/* A lookup asks every global of a domain that is cut in two, and these bound what that costs. */
#define LM_MAX_SPLIT_DOMAINS 4
#define LM_MAX_SWEPT_GLOBALS 256
/* No more lookups run at once, which bounds what a scan of addresses can cost. */
#define LM_MAX_LOOKUPS 4096
/* So many more, which have given up, are kept for a late answer. */
#define LM_MAX_GIVEN_UP 256

/* An owner that was displaced registers again, unless it has been told to yield by then. */
#define LM_REASSERT_DELAY (400 * MSEC)
/* Its server expects to hear from it by then, and within so many patiences for an update. */
#define LM_DISPLACED_PATIENCES 2
/* A router whose name another holds asks this often, so that it has it back within 10 s. */
#define LM_STANDBY_PERIOD (3 * SEC)
/* It reminds both operators this often, which is well within the time that a trouble is shown. */
#define LM_CLASH_NOTICE_PERIOD (60 * SEC)
/* A restart or a clone is announced at most this often, because each is a flood. */
#define LM_REBIRTH_GAP (10 * SEC)
/* Only in a network this small can clones share no server, and a roll call crosses it. */
#define LM_ROLL_CALL_ROUTERS 32
#define LM_ROLL_CALL_HOPS 16
/* A clone that yields starts again at once, so its verdict has to be on its way first. */
#define LM_CLONE_DELAY (300 * MSEC)
/* The other clone registers again after this, when the one that yields has gone. */
#define LM_CLONE_REASSERT_DELAY SEC

/* ---- The resolution server (section 7.2.2; tiers from L+ 3.1) ---- */

/* A weight is rounded to so many significant bits, so that small changes move no binding. */
#define LM_CHOICE_WEIGHT_BITS 3
/* Changes among the children are gathered for this long before the servers below are told. */
#define LM_SNAPSHOT_DELAY (30 * MSEC)
/* A child that is out of hearing for less than this has not taken its bindings with it. */
#define LM_LOSS_DELAY (300 * MSEC)
/* With no more weight than this to choose from, replicas were placed against the draw. */
#define LM_CROWDED_WEIGHT 2
/* A recheck that has gone down more generations than any address has is in a loop. */
#define LM_MAX_RECHECK_DEPTH 16
/* The lowest tier holds landmarks of this level and this near; the next reaches twice as far. */
#define LM_FIRST_TIER_LEVEL 1
#define LM_FIRST_TIER_HOPS 8
/* So many tiers reach 256 hops, and about fill the slots that a name has for them. */
#define LM_TIERS 6
/* A tier that reaches past this part of the span is not used, as the replicas are as near. */
#define LM_TIER_SPAN_DIVISOR 2
/* An owner sees other landmarks than a querier, so it looks further and takes runners-up too. */
#define LM_OWNER_MARGIN_HOPS 4
#define LM_OWNER_RANKS 3

/* ---- The binding server and adjacent servers (section 7.2.3; handover from L+ 4.2) ---- */

/* A server holds no more bindings, which bounds its memory. */
#define LM_MAX_SERVED 65536
/* It keeps none for longer than a week, in seconds, whatever the owner asks. */
#define LM_MAX_LIFETIME_S (7 * 86400U)
/* A handover waits for other routers to see the same change, and many are spread out. */
#define LM_HANDOVER_DELAY (40 * MSEC)
#define LM_HANDOVER_GAP (MSEC / 2)
/* An owner that has not answered so many requests to resend has gone. */
#define LM_MAX_RESENDS 3
/* Queries are counted over this period (query_freq), and the copies are renewed as often. */
#define LM_ADJACENT_PERIOD (10 * SEC)
/* A copy outlasts the period by the time that a renewal may need to come down the tree. */
#define LM_ADJACENT_LEASE (LM_ADJACENT_PERIOD + 2 * SEC)
/* A name spreads at so many queries in a period, and stays at fewer so as not to oscillate. */
#define LM_QUERIES_TO_SPREAD 4
#define LM_QUERIES_TO_STAY 2
/* These bound the popular names at a router, and the neighbours that copy each. */
#define LM_MAX_POPULAR 256
#define LM_MAX_FOLLOWERS 256

/* ---- The binding cache (section 4.2.1.1) ---- */

/* An entry is confirmed or removed before the address in it could stop working. */
#define LM_CACHE_CHECK_PERIOD (LM_OLD_ADDR_TIME / 3)
#define LM_CACHE_IDLE_CHECKS 2
/* An entry in use outlasts a few failed lookups, which are this far apart, as a repair might. */
#define LM_CACHE_RETRY_PERIOD SEC
#define LM_CACHE_MAX_FAILURES 3
/* Few addresses under a prefix turn into hosts, so the servers are asked only every few checks. */
#define LM_CHECKS_PER_HOST_LOOKUP 3
/* An unknown name stays so for this long, so that a stream of packets is not one of lookups. */
#define LM_NEGATIVE_TIME (2 * SEC)
/* For a while after the hierarchy changes, a name may be merely late, and is retried sooner. */
#define LM_UNSETTLED_TIME (5 * SEC)
#define LM_UNSETTLED_NEGATIVE_TIME (200 * MSEC)
/* A doubt prompts a query at once, and ever more slowly if doubts keep proving groundless. */
#define LM_REQUERY_GAP (10 * MSEC)
#define LM_REQUERY_BACKOFFS 7
/* After so many, a lookup will evidently not mend the path, and the sender is told. */
#define LM_REQUERIES_BEFORE_ICMP 5

/* A sender's lookups may fail at this rate, after a burst, and all senders' at the third. */
#define LM_SENDER_FAILURES_PER_SEC 50
#define LM_SENDER_FAILURE_BURST 256
#define LM_ROUTER_FAILURES_PER_SEC 500
/* Packets leave some of the lookups that may run at once to programs and to the core itself. */
#define LM_MAX_ASKING (LM_MAX_LOOKUPS / 4 * 3)
/* A sender that has been denied so many names, faster than this, gets one round for each. */
#define LM_SCAN_DENIALS 16
#define LM_SCAN_GAP (250 * MSEC)

/* ---- Gateways ---- */

/* A destination keeps its gateway for as long as a NAT must keep an idle connection (RFC 5382). */
#define LM_GATEWAY_MEMORY (7440 * SEC)
/* So many destinations are remembered, which is as many as the cache holds. */
#define LM_MAX_MEMORIES 16384
/* A gateway whose route is lost has so many patiences to be heard again by another path. */
#define LM_GATEWAY_PATIENCES 2
/* An operator may list so many gateways. */
#define LM_MAX_PREFERRED 8
/* A shorter prefix than this, such as 0.0.0.0/1, is a default route in all but name. */
#define LM_DEFAULT_ROUTE_BITS 8

/* ---- Prefixes that are looked up ---- */

/* A mesh has at most so many ranges, all of which a global advertises. */
#define LM_MAX_RANGES 8
/* A range outlasts its router by about a reboot, and a length by a change of address. */
#define LM_RANGE_LINGER (60 * SEC)
#define LM_LENGTH_LINGER LM_OLD_ADDR_TIME
/* A new digest is flooded and has tenants look again, so a wider network waits longer between. */
#define LM_DIGEST_GAP_PER_HOP (50 * MSEC)
/* A new keeper allows this, two such gaps and so many patiences for its tenants to speak. */
#define LM_TENANTS_TIME (200 * MSEC)
#define LM_TENANTS_PATIENCES 3
/* A burst of hosts shares one message to each keeper. */
#define LM_TENANCY_DELAY (10 * MSEC)
/* Digests drive repair, so a tenant's refresh is a backstop that costs the same at any size. */
#define LM_TENANCY_REFRESH_PER_HOP (60 * SEC)
/* A prefix that was not found is looked up once more, when any repair of its servers is over. */
#define LM_COVER_CONFIRM_TIME (10 * SEC)
/* A router that shares a prefix is dropped if it leaves the keeper's call unanswered so long. */
#define LM_SHARER_PATIENCES 4
/* A keeper that leaves so many queries unanswered, each with twice the patience, is given up. */
#define LM_MAX_BLOCK_QUERIES 3
/* These bound a keeper's memory. */
#define LM_MAX_TENANTS 1024
#define LM_MAX_ASKERS 1024

#endif
