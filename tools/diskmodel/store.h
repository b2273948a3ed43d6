/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DISKMODEL_STORE_H
#define DISKMODEL_STORE_H

#include <linux/blk-mq.h>

enum { STORE_MAX_GIB = 4096 };

/* The contents of one disk. All zeroes is a blank disk. */
struct store {
	u32 root;
};

int store_map(unsigned int max_mib);
void store_unmap(void);
void store_read(struct store *store, struct request *rq, bool fill_files);
blk_status_t store_write(struct store *store, struct request *rq);
bool store_is_zero(const void *data, unsigned int len);

#endif
