/* SPDX-License-Identifier: GPL-2.0 */
#ifndef DISKMODEL_SKIPZERO_H
#define DISKMODEL_SKIPZERO_H

#ifdef CONFIG_BLK_DEV_DM
int skipzero_register(void);
void skipzero_unregister(void);
#else
static inline int skipzero_register(void) { return 0; }
static inline void skipzero_unregister(void) { }
#endif

#endif
