// SPDX-License-Identifier: GPL-2.0
#include "proto/wire/card.h"
#include "proto/wire/note.h"

struct lm_bytes lm_note_encode(const struct lm_note *note, u8 space[LM_MAX_NOTE])
{
	struct lm_writer w = lm_writer(space, LM_MAX_NOTE);

	lm_put(&w, note->type, 1);
	if (note->type <= LM_NOTE_ANSWER)
		lm_put(&w, note->nonce, sizeof(note->nonce));
	if (note->type == LM_NOTE_ANSWER)
		lm_put_bytes(&w, note->card.data, note->card.len);
	for (unsigned int i = 0; i < note->count; i++) {
		if (note->type == LM_NOTE_REVOKED)
			lm_revocation_write(&w, &note->revocations[i]);
		else
			lm_put_bytes(&w, &note->summaries[i], sizeof(note->summaries[i]));
	}
	return (struct lm_bytes){ space, lm_written(&w) };
}

int lm_note_decode(struct lm_bytes bytes, struct lm_note *note)
{
	struct lm_reader r = lm_reader(bytes.data, bytes.len);

	*note = (struct lm_note){ lm_get(&r, 1) };
	if (note->type > LM_NOTE_REVOKED)
		return -EOPNOTSUPP;
	if (note->type <= LM_NOTE_ANSWER) {
		note->nonce = lm_get(&r, sizeof(note->nonce));
		note->card = (struct lm_bytes){ r.at, lm_left(&r) };
		return note->type && note->nonce ? 0 : -EBADMSG;
	}
	if (note->type == LM_NOTE_REVOKED)
		while (lm_left(&r) && note->count < LM_NOTE_REVOCATIONS)
			lm_revocation_read(&r, &note->revocations[note->count++]);
	else
		while (lm_left(&r) && note->count < LM_MAX_AUTHORITIES)
			lm_get_copy(&r, &note->summaries[note->count++], sizeof(*note->summaries));
	return r.bad || lm_left(&r) ? -EBADMSG : 0;
}
