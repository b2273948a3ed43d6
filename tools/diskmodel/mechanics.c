// SPDX-License-Identifier: GPL-2.0
/*
 * When a disk would finish each command.
 *
 * The sectors lie on one spiral. A sector's "spiral time" is how long the head
 * takes to read up to it from sector 0, through zones that get slower inwards.
 * A transfer takes the difference of two spiral times, and a sector passes
 * under the head whenever the clock, plus a skew that differs between disks,
 * equals its spiral time, modulo one revolution.
 *
 *  - Of the queued commands, the one that the head can reach first goes next.
 *    Waiting earns a command credit, so none starves. The firmware plans one
 *    command ahead: what arrives during a transfer is too late to follow it,
 *    unless nothing else waits.
 *  - After a read the head reads on into a cache segment, until the segment is
 *    full or the arm must leave to catch the next command's first sector.
 *  - A read that lies in a segment costs only the bus. One that starts in a
 *    segment needs the platter only for the rest.
 *  - A solid-state disk serves everything as if from its cache.
 */
#include <linux/blk_types.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "mechanics.h"

enum {
	/* Fraction bits of the time per sector. */
	TIME_SHIFT	= 8,
	/* Half a second of waiting outweighs about 8 ms of positioning. */
	AGE_SHIFT	= 6,
	/* Reading on over a gap counts for little, so a stream stays in order. */
	STRIDE_SHIFT	= 4,
};

static u64 scaled_us(const struct mech *mech, u64 us)
{
	return us * NSEC_PER_USEC * mech->time_scale;
}

static unsigned int zone_of(const struct mech *mech, sector_t sector)
{
	return min_t(u64, div64_u64(sector, mech->zone_sectors), MECH_ZONES - 1);
}

static u64 spiral_time(const struct mech *mech, sector_t sector)
{
	unsigned int zone = zone_of(mech, sector);
	u64 into_zone = sector - zone * mech->zone_sectors;

	return mech->zone_start_time[zone] +
	       (into_zone * mech->zone_sector_time[zone] >> TIME_SHIFT);
}

static u64 transfer_time(const struct mech *mech, sector_t start, sector_t end)
{
	return spiral_time(mech, end) - spiral_time(mech, start);
}

static u64 angle_at(const struct mech *mech, u64 time)
{
	u64 angle;

	div64_u64_rem(time, mech->revolution, &angle);
	return angle;
}

static u64 seek_time(const struct mech *mech, sector_t from, sector_t to)
{
	u64 distance = from > to ? from - to : to - from;

	return mech->seek_time[div64_u64(distance * MECH_SEEK_STEPS, mech->capacity)];
}

/* Let the head read ahead until @now. */
static void read_ahead(struct mech *mech, u64 now)
{
	struct mech_segment *segment = mech->filling;
	sector_t sectors, size = mech->profile->segment_kb * 2;

	if (!segment || now <= mech->head_time)
		return;

	sectors = div_u64((now - mech->head_time) << TIME_SHIFT,
			  mech->zone_sector_time[zone_of(mech, mech->head)]);
	if (sectors >= mech->head_limit - mech->head) {
		sectors = mech->head_limit - mech->head;
		mech->filling = NULL;
	}
	mech->head_time += transfer_time(mech, mech->head, mech->head + sectors);
	mech->head += sectors;
	segment->end = mech->head;
	if (segment->end - segment->start > size)
		segment->start = segment->end - size;
}

/* The segment that holds @sector, or that ends just before it. */
static struct mech_segment *find_segment(struct mech *mech, sector_t sector)
{
	struct mech_segment *best = NULL;

	for (int i = 0; i < mech->profile->segments; i++) {
		struct mech_segment *segment = &mech->segments[i];

		if (segment->start <= sector && sector <= segment->end &&
		    (!best || segment->end > best->end))
			best = segment;
	}
	return best;
}

static struct mech_segment *oldest_segment(struct mech *mech)
{
	struct mech_segment *oldest = mech->segments;

	for (int i = 1; i < mech->profile->segments; i++)
		if (mech->segments[i].last_use < oldest->last_use)
			oldest = &mech->segments[i];
	return oldest;
}

/* Whether the head gets to @cmd, or has passed its start, by just reading on. */
static bool in_stride(const struct mech *mech, const struct mech_command *cmd)
{
	return mech->filling && !cmd->write &&
	       mech->filling->start <= cmd->start && cmd->start <= mech->head_limit;
}

static u64 rotation_time(const struct mech *mech, u64 angle, u64 now)
{
	u64 wait = angle + mech->revolution - angle_at(mech, now + mech->skew);

	return wait < mech->revolution ? wait : wait - mech->revolution;
}

static u64 positioning_time(const struct mech *mech, const struct mech_command *cmd, u64 now)
{
	u64 seek = seek_time(mech, mech->head, cmd->start);

	return seek + rotation_time(mech, cmd->angle, now + seek);
}

static s64 cost_of(const struct mech *mech, const struct mech_command *cmd, u64 now)
{
	s64 credit = (s64)(now - cmd->arrival) >> AGE_SHIFT;
	u64 gap;

	if (!in_stride(mech, cmd))
		return positioning_time(mech, cmd, now) - credit;

	gap = transfer_time(mech, mech->head, max(cmd->start, mech->head));
	return (gap >> STRIDE_SHIFT) - credit;
}

static void serve_from_cache(struct mech *mech, struct mech_command *cmd, u64 now)
{
	u64 bytes = (cmd->end - cmd->start) << SECTOR_SHIFT;
	u64 ready = now + scaled_us(mech, mech->profile->command_us);

	cmd->finish = max(ready, mech->bus_free) +
		      div_u64(scaled_us(mech, bytes), mech->profile->bus_rate);
	mech->bus_free = cmd->finish;
}

/* Move the arm to @cmd. What it would spend waiting there, it reads ahead here. */
static void seek_to(struct mech *mech, struct mech_command *cmd, u64 now)
{
	u64 positioning = positioning_time(mech, cmd, now);
	struct mech_segment *segment = NULL;

	read_ahead(mech, now + positioning - seek_time(mech, mech->head, cmd->start));
	mech->counters.seeks++;
	mech->counters.positioning_ns += positioning;

	if (!cmd->write) {
		segment = find_segment(mech, cmd->start) ?: oldest_segment(mech);
		segment->start = cmd->start;
		segment->end = cmd->start;
	}
	mech->filling = segment;
	mech->head = cmd->start;
	mech->head_time = now + positioning;
}

static void serve_from_platter(struct mech *mech, struct mech_command *cmd, u64 now)
{
	if (!in_stride(mech, cmd))
		seek_to(mech, cmd, now);
	mech->transfer_start = max(mech->head_time, now);

	if (cmd->end > mech->head) {
		mech->head_time += transfer_time(mech, mech->head, cmd->end);
		mech->head = cmd->end;
		mech->head_limit = min(cmd->end + mech->profile->segment_kb * 2, mech->capacity);
	}
	if (mech->filling) {
		mech->filling->end = mech->head;
		mech->filling->last_use = now;
	}
	cmd->finish = max(mech->head_time, now);
	mech->active = cmd;
}

static struct mech_command *serve_next(struct mech *mech, u64 now)
{
	struct mech_command *cmd, *best = NULL;
	s64 best_cost = S64_MAX;

	list_for_each_entry(cmd, &mech->queue, node) {
		s64 cost = cost_of(mech, cmd, now);

		if (best && cmd->arrival > mech->transfer_start)
			break;
		if (cost < best_cost) {
			best_cost = cost;
			best = cmd;
		}
	}
	if (best) {
		list_del(&best->node);
		serve_from_platter(mech, best, now);
	}
	return best;
}

/* A read from @segment up to @end has made room in it. */
static void keep_filling(struct mech *mech, struct mech_segment *segment, sector_t end, u64 now)
{
	if (!mech->active && !mech->filling && segment->end == mech->head) {
		u64 angle = angle_at(mech, spiral_time(mech, mech->head));

		mech->filling = segment;
		mech->head_time = now + rotation_time(mech, angle, now);
	}
	if (segment == mech->filling)
		mech->head_limit = clamp(end + mech->profile->segment_kb * 2,
					 mech->head_limit, mech->capacity);
}

/* Take what the cache holds off the front of @cmd. Return true if that is all. */
static bool consult_cache(struct mech *mech, struct mech_command *cmd, u64 now)
{
	struct mech_segment *segment = find_segment(mech, cmd->start);

	if (cmd->write || !segment)
		return false;

	/* The data of the active command is still on its way. */
	if (mech->active && segment == mech->filling && cmd->end > mech->active->start)
		return false;

	segment->last_use = now;
	if (cmd->end > segment->end) {
		cmd->start = segment->end;
		return false;
	}
	keep_filling(mech, segment, cmd->end, now);
	mech->counters.cache_hits++;
	return true;
}

/* Queue @cmd. Return it if its finish time is known already, else NULL. */
struct mech_command *mech_submit(struct mech *mech, struct mech_command *cmd, u64 now)
{
	if (!mech->started && mech->revolution)
		mech->skew = mech->phase + mech->revolution - angle_at(mech, now);
	mech->started = true;
	if (!mech->active)
		read_ahead(mech, now);

	if (!mech->profile->rpm || consult_cache(mech, cmd, now)) {
		serve_from_cache(mech, cmd, now);
		return cmd;
	}

	cmd->arrival = now;
	cmd->angle = angle_at(mech, spiral_time(mech, cmd->start));
	list_add_tail(&cmd->node, &mech->queue);
	return mech->active ? NULL : serve_next(mech, now);
}

/* @cmd has finished. Return the command that takes over the arm, if one does. */
struct mech_command *mech_finish(struct mech *mech, struct mech_command *cmd)
{
	if (cmd != mech->active)
		return NULL;

	mech->active = NULL;
	return serve_next(mech, cmd->finish);
}

void mech_count(struct mech *mech, const struct mech_command *cmd)
{
	u64 bytes = (cmd->end - cmd->start) << SECTOR_SHIFT;

	mech->counters.accesses++;
	if (cmd->write) {
		mech->counters.written_bytes += bytes;
	} else {
		mech->counters.read_bytes += bytes;
		mech->counters.read_media_ns += transfer_time(mech, cmd->start, cmd->end);
	}
}

/*
 * Zero the counters, and forget what would make a run depend on the one before.
 * The next command finds the platter at @phase, in 65536ths of a turn.
 */
void mech_reset(struct mech *mech, u16 phase)
{
	memset(&mech->counters, 0, sizeof(mech->counters));
	memset(mech->segments, 0, sizeof(mech->segments));
	mech->filling = NULL;
	if (!mech->active) {
		mech->head = 0;
		mech->phase = mech->revolution * phase >> 16;
		mech->started = false;
	}
}

static void init_zones(struct mech *mech)
{
	const struct mech_profile *profile = mech->profile;
	u64 time = 0;

	mech->zone_sectors = div_u64(mech->capacity, MECH_ZONES);
	for (int zone = 0; zone < MECH_ZONES; zone++) {
		unsigned int rate = profile->outer_rate -
			(profile->outer_rate - profile->inner_rate) * zone / (MECH_ZONES - 1);

		mech->zone_start_time[zone] = time;
		mech->zone_sector_time[zone] =
			div_u64(scaled_us(mech, SECTOR_SIZE) << TIME_SHIFT, rate);
		time += mech->zone_sectors * mech->zone_sector_time[zone] >> TIME_SHIFT;
	}
}

/*
 * A seek over the fraction x of the stroke takes track + a * sqrt(x) + b * x.
 * Between random sectors, sqrt(x) averages 8/15 and x averages 1/3, so the
 * profile's average and full-stroke times determine a and b.
 */
static void init_seek_curve(struct mech *mech)
{
	const struct mech_profile *profile = mech->profile;
	int average = profile->average_seek_us - profile->track_seek_us;
	int full = profile->full_seek_us - profile->track_seek_us;
	int a = 5 * average - 5 * full / 3;
	int b = full - a;

	for (int step = 0; step <= MECH_SEEK_STEPS; step++) {
		int root = int_sqrt(step * MECH_SEEK_STEPS);
		int us = profile->track_seek_us + (a * root + b * step) / MECH_SEEK_STEPS;

		mech->seek_time[step] = scaled_us(mech, us + profile->command_us);
	}
}

void mech_init(struct mech *mech, const struct mech_profile *profile,
	       sector_t capacity, unsigned int time_scale)
{
	mech->profile = profile;
	mech->capacity = capacity;
	mech->time_scale = time_scale;
	INIT_LIST_HEAD(&mech->queue);
	init_zones(mech);
	if (profile->rpm) {
		mech->revolution = div_u64(scaled_us(mech, 60 * USEC_PER_SEC), profile->rpm);
		init_seek_curve(mech);
	}
}
