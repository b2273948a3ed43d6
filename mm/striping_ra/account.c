// SPDX-License-Identifier: GPL-2.0
/* Counts and traces windows. */
#include "decision.h"
#include "paper.h"
#include "size.h"

#define CREATE_TRACE_POINTS
#include <trace/events/striping_ra.h>

/* Memory that was short will be so again. */
#define LOSING_JIFFIES	(60 * HZ)

/* A volume's windows count for its array too. */
static int devices_of(const struct striping_ra *sra, struct striping_ra_device *devices[2])
{
	int count = 0;

	devices[count] = striping_ra_device(sra->bdi);
	if (devices[count])
		count++;
	if (sra->info.view.array == sra->bdi)
		return count;
	devices[count] = striping_ra_device(sra->info.view.array);
	return devices[count] ? count + 1 : count;
}

void striping_ra_count(const struct striping_ra *sra, unsigned int counter,
		       unsigned int amount)
{
	struct striping_ra_device *devices[2];

	for (int i = devices_of(sra, devices); i--; )
		atomic64_add(amount, &devices[i]->counters[counter]);
}

void striping_ra_note_loss(const struct striping_ra *sra)
{
	struct striping_ra_device *device = striping_ra_device(sra->bdi);

	if (device)
		WRITE_ONCE(device->lost_at, jiffies ?: ULONG_MAX);
}

bool striping_ra_is_losing(const struct striping_ra *sra)
{
	struct striping_ra_device *device = striping_ra_device(sra->bdi);
	unsigned long lost_at = device ? READ_ONCE(device->lost_at) : 0;

	return lost_at && jiffies - lost_at < LOSING_JIFFIES;
}

void striping_ra_skip(const struct striping_ra *sra, const char *reason)
{
	trace_striping_ra_skip(sra->dev, sra->ractl->mapping->host->i_ino,
			       sra->next.start, reason);
}

/* Count a window that is left to mm/readahead.c.  Return false, for the hook. */
bool striping_ra_leave(const struct striping_ra *sra, enum striping_ra_counter why)
{
	striping_ra_count(sra, why, 1);
	if (why == STRIPING_RA_LEFT_IDLE || why == STRIPING_RA_LEFT_PRIORITY)
		trace_striping_ra_skip(sra->dev, sra->ractl->mapping->host->i_ino, sra->index,
				       "priority");
	return false;
}

unsigned int striping_ra_load(const struct striping_ra *sra)
{
	struct striping_ra_device *array = striping_ra_device(sra->info.view.array);

	return array ? READ_ONCE(array->load) : 0;
}

void striping_ra_sample_load(const struct striping_ra *sra)
{
	const struct blk_striping_view *view = &sra->info.view;
	struct striping_ra_device *array = striping_ra_device(view->array);

	if (array)
		WRITE_ONCE(array->load,
			   paper_ra_smooth_load(READ_ONCE(array->load), view->ios, view->members));
}

static void note_used_share(const struct striping_ra *sra)
{
	struct striping_ra_device *devices[2];

	for (int i = devices_of(sra, devices); i--; )
		WRITE_ONCE(devices[i]->unused,
			   (7 * READ_ONCE(devices[i]->unused) + sra->unused) / 8);
}

/* Count a window, of which @pages had to be read. */
void striping_ra_account(const struct striping_ra *sra, unsigned int pages, bool aligned)
{
	struct striping_ra_trace trace = {
		.mode = striping_ra_mode_names[sra->mode],
		.reason = striping_ra_reason_names[sra->reason],
		.load = striping_ra_load(sra) >> STRIPING_RA_LOAD_SHIFT,
		.seek = ra_seek_size(&sra->info),
		.used = 100 - sra->unused * 100 / STRIPING_RA_ALL,
	};

	striping_ra_count(sra, sra->reason, 1);
	striping_ra_count(sra, STRIPING_RA_WINDOW_PAGES, pages);
	if (aligned)
		striping_ra_count(sra, STRIPING_RA_ALIGNED, 1);
	note_used_share(sra);
	trace_striping_ra_window(sra->dev, sra->ractl->mapping->host->i_ino, &sra->next, &trace);
}
