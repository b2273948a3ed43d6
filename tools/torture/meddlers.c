// SPDX-License-Identifier: GPL-2.0
/* Meddlers: change the settings and the memory that readahead works with. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/sysinfo.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "torture.h"

#define PREFIX		"striping_aware_read_ahead_"
#define VM_DIR		"/proc/sys/vm"

/*
 * Each ends with its usual value. The mode is there twice, to change more often.
 *
 * No queue limit, such as iostats, is here: even in the stock kernel, a write
 * to one can deadlock with a change of md level.
 */
static const struct knob {
	const char *name;
	const char *values[6];
} knobs[] = {
	{ PREFIX "mode", { "off", "basic", "extended", "extended", "adaptive", "auto" } },
	{ PREFIX "mode", { "basic", "basic", "extended", "adaptive", "extended", "adaptive" } },
	{ PREFIX "strip_kb", { "0", "4", "12", "1000", "262144", "auto" } },
	{ PREFIX "threshold", { "0", "1", "4", "32", "65535", "auto" } },
	{ PREFIX "factor", { "1", "2", "7", "64", "4096", "auto" } },
	{ PREFIX "flight_kb", { "0", "4", "512", "262144", "auto", "auto" } },
	{ PREFIX "kb", { "4", "20", "128", "4096", "262144", "auto" } },
	{ PREFIX "disks", { "1", "2", "3", "17", "255", "auto" } },
	{ PREFIX "offset_kb", { "0", "4", "36", "1020", "65532", "auto" } },
	{ "read_ahead_kb", { "0", "4", "128", "32768", "4192256", "1024" } },
};

static void turn(const char *queue_dir, const struct knob *knob, const char *value)
{
	const char *stock = getenv("TORTURE_STOCK");

	if (stock && *stock && !strcmp(knob->name, PREFIX "mode"))
		value = "off";
	if (write_text(queue_dir, knob->name, value))
		count("knob_write", 1);
	else if (errno == ENOENT || errno == ENODEV)
		count("knob_gone", 1);		/* the array is being stopped */
	else
		err(EXIT_FAILURE, "%s = %s", knob->name, value);
}

static void read_stat(const char *queue_dir)
{
	char text[4096];
	int fd;

	snprintf(text, sizeof(text), "%s/" PREFIX "stat", queue_dir);
	fd = open(text, O_RDONLY);
	if (fd < 0)
		return;
	if (read(fd, text, sizeof(text)) > 0)
		count("stat_read", 1);
	close(fd);
}

void run_knob_turner(const char *queue_dir)
{
	while (!model->stop) {
		const struct knob *knob = &knobs[ANY_OF(knobs)];

		/* Mostly the usual, or some knob would always have the feature off. */
		if (!random_below(3))
			turn(queue_dir, knob, knob->values[ANY_OF(knob->values)]);
		else
			turn(queue_dir, knob, knob->values[ARRAY_SIZE(knob->values) - 1]);
		read_stat(queue_dir);
		nap(60);
	}
}

/* Keep the files cold: cached data needs no readahead. */
void run_evictor(void)
{
	while (!model->stop) {
		int fd = open(model->files[random_below(model->nr_files)].path, O_RDONLY);
		off_t pos = random_below(2) ? 0 : random_below(model->size_limit);

		if (fd >= 0) {
			if (evict_from(fd, pos))
				count("evict", 1);
			close(fd);
		}
		/* Slab too: ext4 then has to read its extent trees again. */
		if (!random_below(20) && write_text(VM_DIR, "drop_caches", "3"))
			count("drop_caches", 1);
		nap(100);
	}
}

static void set_watermarks(long min_bytes, long scale_factor)
{
	char min_kb[32], scale[32];

	snprintf(min_kb, sizeof(min_kb), "%ld", min_bytes / KIB);
	snprintf(scale, sizeof(scale), "%ld", scale_factor);
	if (!write_text(VM_DIR, "min_free_kbytes", min_kb) ||
	    !write_text(VM_DIR, "watermark_scale_factor", scale))
		err(EXIT_FAILURE, "watermarks");
}

static void relax_machine(void)
{
	set_watermarks(16 * MIB, 10);
}

/*
 * Make the machine short of memory, without the risk that an allocation fails,
 * by raising the watermarks: min, min + step (which wakes kswapd) and
 * min + 2 * step (below which memory does not count as free).
 */
static void squeeze_machine(void)
{
	long spare, step;
	struct sysinfo info;

	sysinfo(&info);
	spare = info.freeram / 3;
	step = random_below(4) ? (spare - random_below(16 * MIB)) / 2 : spare;
	set_watermarks(info.freeram - spare, MIN(step * 10000 / info.totalram, 3000));
	count("machine_squeeze", 1);
}

void run_squeezer(const char *cgroup_dir)
{
	static const char *const limits[] = { "12M", "16M", "24M", "max" };

	while (!model->stop) {
		if (!write_text(cgroup_dir, "memory.high", limits[ANY_OF(limits)]))
			err(EXIT_FAILURE, "%s/memory.high", cgroup_dir);
		/* This one fails when there is less to reclaim than is asked. */
		write_text(cgroup_dir, "memory.reclaim", "4M");
		count("cgroup_squeeze", 1);
		if (random_below(2))
			squeeze_machine();
		else
			relax_machine();
		nap(500);
	}
	/* A stock read-around that passes the limit sleeps for each further page. */
	if (!write_text(cgroup_dir, "memory.high", "max"))
		err(EXIT_FAILURE, "%s/memory.high", cgroup_dir);
	relax_machine();
}

void run_freezer(const char *mount_point)
{
	int fd = must_open(mount_point, O_RDONLY);
	struct statfs fs;

	if (fstatfs(fd, &fs))
		err(EXIT_FAILURE, "%s", mount_point);
	while (!model->stop) {
		nap(2000);
		if (ioctl(fd, FIFREEZE, 0)) {
			/* f2fs refuses if it has become dirty again since the sync. */
			if (errno == EINVAL && fs.f_type == F2FS_SUPER_MAGIC)
				continue;
			err(EXIT_FAILURE, "%s: freeze", mount_point);
		}
		nap(300);
		if (ioctl(fd, FITHAW, 0))
			err(EXIT_FAILURE, "%s: thaw", mount_point);
		count("freeze", 1);
	}
}
