// SPDX-License-Identifier: GPL-2.0
/* One seed gives a key for each purpose, so that no key serves two. */
#include <sodium.h>

#include "proto/identity/card.h"

#define CONTEXT "landmark"
/* Fewer digits could be a slip of the hand. */
#define MIN_DIGITS 8

enum purpose {
	PURPOSE_SIGN = 1,
	PURPOSE_LINK,
	PURPOSE_WIREGUARD
};

void lm_keys_derive(struct lm_secret_keys *keys, const u8 seed[LM_SEED_BYTES])
{
	u8 sign[LM_SEED_BYTES];

	crypto_kdf_derive_from_key(sign, sizeof(sign), PURPOSE_SIGN, CONTEXT, seed);
	crypto_sign_seed_keypair(keys->public.sign.bytes, keys->sign, sign);
	sodium_memzero(sign, sizeof(sign));

	crypto_kdf_derive_from_key(keys->link, sizeof(keys->link), PURPOSE_LINK, CONTEXT, seed);
	crypto_scalarmult_base(keys->public.link.bytes, keys->link);

	crypto_kdf_derive_from_key(keys->wireguard, sizeof(keys->wireguard), PURPOSE_WIREGUARD,
				   CONTEXT, seed);
	crypto_scalarmult_base(keys->public.wireguard.bytes, keys->wireguard);
}

const char *lm_fingerprint(const struct lm_public_key *key, char text[LM_FINGERPRINT_STRLEN])
{
	return sodium_bin2hex(text, LM_FINGERPRINT_STRLEN, key->bytes, LM_FINGERPRINT_STRLEN / 2);
}

bool lm_fingerprint_matches(const struct lm_public_key *key, const char *text)
{
	char whole[LM_FINGERPRINT_STRLEN];

	return strlen(text) >= MIN_DIGITS &&
	       !strncmp(lm_fingerprint(key, whole), text, strlen(text));
}
