/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_GATE_H
#define _MM_STRIPING_RA_GATE_H

#include "window.h"

unsigned long ra_gate_in_flight(const struct striping_ra *sra);
bool ra_gate_is_shared(const struct striping_ra *sra);
bool ra_gate_is_open(const struct striping_ra *sra, unsigned long queue,
		     bool small);
bool ra_gate_wait(struct striping_ra *sra, unsigned long queue, unsigned int share);
void ra_gate_leave(struct striping_ra_gate *gate);
void ra_gate_reserve(struct striping_ra_gate *gate, unsigned int size);
void ra_gate_unreserve(struct striping_ra_gate *gate, unsigned int size);

#endif /* _MM_STRIPING_RA_GATE_H */
