// SPDX-License-Identifier: GPL-2.0
/*
 * /sys/kernel/debug/striping_ra/mechanisms.  Writing 0 to a file there switches
 * that mechanism off, so that a benchmark can tell what it earns.
 */
#include <linux/debugfs.h>
#include <linux/striping_ra.h>

static const char *const names[STRIPING_RA_NR_MECHANISMS] = {
	[STRIPING_RA_USE_HABIT] = "habit",
	[STRIPING_RA_USE_MEMORY] = "memory",
	[STRIPING_RA_USE_LOSS] = "loss",
	[STRIPING_RA_USE_SHARING] = "sharing",
	[STRIPING_RA_USE_ALIGNMENT] = "alignment",
	[STRIPING_RA_USE_CLASSES] = "classes",
	[STRIPING_RA_USE_PACE] = "pace",
	[STRIPING_RA_USE_NEIGHBOURS] = "neighbours",
	[STRIPING_RA_USE_SWEEP] = "sweep",
	[STRIPING_RA_USE_EXPIRY] = "expiry",
	[STRIPING_RA_USE_MIRROR] = "mirror",
	[STRIPING_RA_USE_AROUND] = "around",
	[STRIPING_RA_USE_WILLNEED] = "willneed",
	[STRIPING_RA_USE_BACKWARD] = "backward",
	[STRIPING_RA_USE_FILL] = "fill",
};

static bool in_use[STRIPING_RA_NR_MECHANISMS] = { [0 ... STRIPING_RA_NR_MECHANISMS - 1] = true };

bool striping_ra_uses(enum striping_ra_mechanism mechanism)
{
	return READ_ONCE(in_use[mechanism]);
}
EXPORT_SYMBOL_GPL(striping_ra_uses);

static int __init striping_ra_debug_init(void)
{
	struct dentry *dir = debugfs_create_dir("striping_ra", NULL);

	dir = debugfs_create_dir("mechanisms", dir);
	for (int i = 0; i < STRIPING_RA_NR_MECHANISMS; i++)
		debugfs_create_bool(names[i], 0600, dir, &in_use[i]);
	return 0;
}
late_initcall(striping_ra_debug_init);
