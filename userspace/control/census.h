/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The census: any router may ask any other to describe itself. The question and the answer are UDP
 * between their own IPv6 addresses, so they cross routers of every release.
 * Documentation/reference/control.md has the format.
 */
#ifndef LM_CONTROL_CENSUS_H
#define LM_CONTROL_CENSUS_H

#define LM_CENSUS_PORT 19533
#define LM_CENSUS_VERSION 1
/*
 * A question is padded to this length and no answer is longer, so a forged sender gains nothing.
 * It fits the least MTU of IPv6.
 */
#define LM_CENSUS_BYTES 1200

#endif
