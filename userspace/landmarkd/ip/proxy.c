// SPDX-License-Identifier: GPL-2.0
/* Answers hosts' questions for addresses that nobody on their link has. */
#include "landmarkd/ip/access.h"

/* The cap on questions that wait for their answers. Hosts ask again if theirs is dropped. */
#define MAX_QUESTIONS 256
/* How long the true owner of an address has to speak up before the router answers for it. */
#define ANSWER_DELAY (100 * MSEC)

static void answer(const struct access *access, const struct question *question)
{
	struct discovery message = { DISCOVERY_ANSWER, question->target, question->asker,
				     .override = question->stray };

	memcpy(message.to, question->mac, ETH_ALEN);
	access_send(access, &message);
}

void proxy_correct_gateway(const struct access *access, const struct host *host)
{
	struct question question = { .asker = host->name.key, .stray = true };

	memcpy(question.mac, host->mac, ETH_ALEN);
	array_for_each(address, &access->layer->machine.addresses) {
		question.target = address->ip;
		if (address->ifindex == host->ifindex &&
		    lm_key_is_ipv4(&address->ip) == lm_key_is_ipv4(&question.asker))
			answer(access, &question);
	}
}

void proxy_cancel(struct access *access, const struct lm_key *target)
{
	array_for_each(question, &access->layer->access.questions)
		if (question->ifindex == access_ifindex(access) &&
		    lm_key_equal(&question->target, target))
			question->ifindex = 0;
}

/* The hosts that it has left behind may still send to it directly. */
static void answer_all(const struct access *access, struct question question)
{
	const struct host *host;

	lm_map_for_each(host, &access->layer->hosts.by_id) {
		if (!host_is_on(host, access) ||
		    lm_key_is_ipv4(&host->name.key) != lm_key_is_ipv4(&question.target))
			continue;
		question.asker = host->name.key;
		memcpy(question.mac, host->mac, ETH_ALEN);
		answer(access, &question);
	}
}

static void answers_due(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, access.answer);

	while (layer->access.questions.count) {
		struct question *first = layer->access.questions.items;
		const struct access *access = access_on(layer, first->ifindex);

		if (first->due > layer_now(layer)) {
			lm_loop_defer(&layer->agent->loop, timer, answers_due,
				      first->due - layer_now(layer));
			return;
		}
		if (access && first->for_all)
			answer_all(access, *first);
		else if (access)
			answer(access, first);
		array_del(&layer->access.questions, first);
	}
}

static void answer_unless_present(struct access *access, struct question question)
{
	struct ip_layer *layer = access->layer;

	question.ifindex = access_ifindex(access);
	question.due = layer_now(layer) + ANSWER_DELAY;
	array_for_each(other, &layer->access.questions)
		if (other->ifindex == question.ifindex &&
		    lm_key_equal(&other->asker, &question.asker) &&
		    lm_key_equal(&other->target, &question.target))
			return;
	if (layer->access.questions.count == MAX_QUESTIONS) {
		agent_count(layer->agent, COUNT_QUESTIONS_FULL, 1);
		return;
	}
	array_add(&layer->access.questions, question);
	lm_loop_defer(&layer->agent->loop, &layer->access.answer, answers_due, ANSWER_DELAY);
	/* Another router has to know ours before it hears our question, or it would ask in turn. */
	survey_greet(access);
	access_ask(access, &question.target, NULL);
}

void proxy_departed(struct access *access, const struct host *host)
{
	answer_unless_present(
		access,
		(struct question){ .target = host->name.key, .stray = true, .for_all = true });
}

void proxy_question(struct access *access, const struct discovery *message)
{
	struct question question = { message->sender, message->target,
				     .stray = message->kind == DISCOVERY_PACKET };
	bool refresh = !memcmp(message->to, access->interface->dev.mac, ETH_ALEN);
	bool here = host_is_on(host_find(access->layer, &question.target), access);

	/* Answering for a host that checks whether an address is free would deny it that address. */
	if (lm_key_is_ipv4(&question.asker) && !ip_is_routable(&question.asker)) {
		proxy_cancel(access, &question.target);
		return;
	}
	memcpy(question.mac, message->from, ETH_ALEN);
	/* A stray for a neighbour on this link is relayed until the host next checks its cache. */
	if (ip_is_local(access->layer, &question.target) || (here ? question.stray : refresh))
		answer(access, &question);
	else if (!refresh)
		answer_unless_present(access, question);
}
