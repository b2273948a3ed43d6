// SPDX-License-Identifier: GPL-2.0
/*
 * Block devices /dev/modelN that take as long as real ones would. Data moves
 * when a request arrives, and a timer completes it when mechanics.c says.
 * See Documentation/disk-model.rst.
 */
#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "api.h"
#include "clock.h"
#include "mechanics.h"
#include "skipzero.h"
#include "store.h"

enum {
	MAX_DISKS	= 32,
	MAX_TIME_SCALE	= 100,
	MAX_SPINDLES	= 16,
	/* The limits of a disk on an AHCI port. */
	SATA_SECTORS	= 65535,
	AHCI_SEGMENTS	= 168,
};

static char *profile[MAX_DISKS] = { "nearline" };
static unsigned int nr_profiles = 1;
module_param_array(profile, charp, &nr_profiles, 0444);
MODULE_PARM_DESC(profile, "5400rpm, nearline, usb, ssd, cloud or lun; a list repeats");

static unsigned int disks = 4;
module_param(disks, uint, 0444);
MODULE_PARM_DESC(disks, "Number of disks, 1 to 32");

static unsigned int gib = 256;
module_param(gib, uint, 0444);
MODULE_PARM_DESC(gib, "Size of each disk in GiB, 1 to 4096");

static unsigned int time_scale[MAX_DISKS] = { 1 };
static unsigned int nr_time_scales = 1;
module_param_array(time_scale, uint, &nr_time_scales, 0444);
MODULE_PARM_DESC(time_scale, "Run this many times slower, 1 to 100; a list repeats");

static unsigned int spindles = 1;
module_param(spindles, uint, 0444);
MODULE_PARM_DESC(spindles, "Make each disk a hardware RAID 0 of this many, 1 to 16");

static unsigned int strip_kb = 256;
module_param(strip_kb, uint, 0444);
MODULE_PARM_DESC(strip_kb, "The strip of that RAID in KiB, a power of two from 4 to 65536");

static unsigned int cpu_speed = 1;
module_param(cpu_speed, uint, 0444);
MODULE_PARM_DESC(cpu_speed, "Instructions a nanosecond, 1 to 100; must match tsc_early_khz=");

/* KASAN takes guest memory to shadow whatever is mapped. */
static unsigned int store_mib = IS_ENABLED(CONFIG_KASAN) ? SZ_1K : SZ_16K;
module_param(store_mib, uint, 0444);
MODULE_PARM_DESC(store_mib, "Room for the non-zero contents of all disks, in MiB");

static unsigned int seed;
module_param(seed, uint, 0644);
MODULE_PARM_DESC(seed, "Decides how the spindles stand to each other after a reset");

static bool delay = true;
module_param(delay, bool, 0644);
MODULE_PARM_DESC(delay, "0: complete requests at once");

static bool fill_files = true;
module_param(fill_files, bool, 0644);
MODULE_PARM_DESC(fill_files, "0: leave a file's page cache as it is when reading blank blocks");

struct model_disk {
	struct blk_mq_tag_set tag_set;
	struct gendisk *gendisk;
	struct store store;
	unsigned int index;
	spinlock_t lock;	/* protects @mechs and the requests' @pending */
	struct mech mechs[];	/* one for each spindle */
};

/* What one spindle does for a request. */
struct model_part {
	struct mech_command cmd;
	struct hrtimer timer;
	struct request *rq;
};

struct model_request {
	unsigned int pending;
	struct model_part parts[];
};

static struct model_disk *model_disks[MAX_DISKS];

static void complete_at_finish(struct mech_command *cmd)
{
	if (cmd)
		hrtimer_start(&container_of(cmd, struct model_part, cmd)->timer,
			      ns_to_ktime(cmd->finish), HRTIMER_MODE_ABS);
}

static enum hrtimer_restart model_timer(struct hrtimer *timer)
{
	struct model_part *part = container_of(timer, struct model_part, timer);
	struct model_request *request = blk_mq_rq_to_pdu(part->rq);
	struct model_disk *disk = part->rq->q->queuedata;
	bool last;

	scoped_guard(spinlock_irqsave, &disk->lock) {
		complete_at_finish(mech_finish(&disk->mechs[part - request->parts], &part->cmd));
		last = !--request->pending;
	}
	if (last)
		blk_mq_complete_request(part->rq);
	return HRTIMER_NORESTART;
}

/* How many of the sectors before @sector lie on @spindle. */
static sector_t sectors_before(sector_t sector, unsigned int spindle)
{
	u32 strip = strip_kb * 2, into_stripe;
	u64 stripes = div_u64_rem(sector, strip * spindles, &into_stripe);

	return stripes * strip + clamp(into_stripe, spindle * strip, (spindle + 1) * strip) -
	       spindle * strip;
}

/* Return true if a timer will complete @rq. */
static bool submit_parts(struct model_disk *disk, struct request *rq)
{
	struct model_request *request = blk_mq_rq_to_pdu(rq);
	bool delayed = READ_ONCE(delay), timed;
	unsigned long flags;

	spin_lock_irqsave(&disk->lock, flags);
	request->pending = 0;
	for (int i = 0; i < spindles; i++) {
		struct mech_command *cmd = &request->parts[i].cmd;

		cmd->start = sectors_before(blk_rq_pos(rq), i);
		cmd->end = sectors_before(blk_rq_pos(rq) + blk_rq_sectors(rq), i);
		cmd->write = req_op(rq) == REQ_OP_WRITE;
		if (cmd->start == cmd->end)
			continue;
		mech_count(&disk->mechs[i], cmd);
		if (!delayed)
			continue;
		request->pending++;
		complete_at_finish(mech_submit(&disk->mechs[i], cmd, ktime_get_ns()));
	}
	timed = request->pending;
	spin_unlock_irqrestore(&disk->lock, flags);
	return timed;
}

static void model_complete(struct request *rq)
{
	blk_mq_end_request(rq, BLK_STS_OK);
}

static blk_status_t model_queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct model_disk *disk = hctx->queue->queuedata;
	struct request *rq = bd->rq;
	blk_status_t status = BLK_STS_OK;

	if (req_op(rq) == REQ_OP_READ)
		store_read(&disk->store, rq, READ_ONCE(fill_files));
	else if (req_op(rq) == REQ_OP_WRITE)
		status = store_write(&disk->store, rq);
	else
		status = BLK_STS_NOTSUPP;
	if (status)
		return status;

	blk_mq_start_request(rq);
	if (!submit_parts(disk, rq))
		blk_mq_complete_request(rq);
	return BLK_STS_OK;
}

static int model_init_request(struct blk_mq_tag_set *set, struct request *rq,
			      unsigned int hctx_idx, MODEL_NUMA_NODE numa_node)
{
	struct model_request *request = blk_mq_rq_to_pdu(rq);

	for (int i = 0; i < spindles; i++) {
		model_timer_setup(&request->parts[i].timer, model_timer);
		request->parts[i].rq = rq;
	}
	return 0;
}

static void model_exit_request(struct blk_mq_tag_set *set, struct request *rq,
			       unsigned int hctx_idx)
{
	struct model_request *request = blk_mq_rq_to_pdu(rq);

	for (int i = 0; i < spindles; i++)
		hrtimer_cancel(&request->parts[i].timer);
}

/* The model loses no request: a late one is waiting its turn on a slowed disk. */
static enum blk_eh_timer_return model_timeout(struct request *rq)
{
	return BLK_EH_RESET_TIMER;
}

static const struct blk_mq_ops model_mq_ops = {
	.queue_rq	= model_queue_rq,
	.complete	= model_complete,
	.timeout	= model_timeout,
	.init_request	= model_init_request,
	.exit_request	= model_exit_request,
};

static const struct block_device_operations model_fops = {
	.owner		= THIS_MODULE,
};

static ssize_t counters_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct model_disk *disk = dev_to_disk(dev)->private_data;
	struct mech_counters counters = {};
	unsigned long flags;

	spin_lock_irqsave(&disk->lock, flags);
	for (int i = 0; i < spindles; i++) {
		const struct mech_counters *own = &disk->mechs[i].counters;

		counters.accesses += own->accesses;
		counters.seeks += own->seeks;
		counters.cache_hits += own->cache_hits;
		counters.read_bytes += own->read_bytes;
		counters.written_bytes += own->written_bytes;
		counters.read_media_ns += own->read_media_ns;
		counters.positioning_ns += own->positioning_ns;
	}
	spin_unlock_irqrestore(&disk->lock, flags);
	return sysfs_emit(buf, "accesses %llu\nseeks %llu\ncache_hits %llu\nread_bytes %llu\n"
			  "written_bytes %llu\nread_media_ns %llu\npositioning_ns %llu\n",
			  counters.accesses, counters.seeks, counters.cache_hits,
			  counters.read_bytes, counters.written_bytes, counters.read_media_ns,
			  counters.positioning_ns);
}

static void reset_disk(struct model_disk *disk)
{
	unsigned long flags;

	spin_lock_irqsave(&disk->lock, flags);
	for (int i = 0; i < spindles; i++)
		mech_reset(&disk->mechs[i], jhash_2words(disk->index, i, READ_ONCE(seed)));
	spin_unlock_irqrestore(&disk->lock, flags);
}

static ssize_t counters_store(struct device *dev, struct device_attribute *attr,
			      const char *buf, size_t count)
{
	struct model_disk *disk = dev_to_disk(dev)->private_data;

	if (!sysfs_streq(buf, "0"))
		return -EINVAL;

	reset_disk(disk);
	return count;
}
static DEVICE_ATTR_RW(counters);

static ssize_t profile_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct model_disk *disk = dev_to_disk(dev)->private_data;
	const struct mech_profile *p = disk->mechs[0].profile;

	return sysfs_emit(buf, "rpm %u\ntrack_seek_us %u\naverage_seek_us %u\nfull_seek_us %u\n"
			  "command_us %u\nouter_rate %u\ninner_rate %u\nbus_rate %u\n"
			  "segments %u\nsegment_kb %u\nrotational %u\nqueue_depth %u\n"
			  "request_kb %u\ngib %u\n",
			  p->rpm, p->track_seek_us, p->average_seek_us, p->full_seek_us,
			  p->command_us, p->outer_rate, p->inner_rate, p->bus_rate,
			  p->segments, p->segment_kb, p->rotational, p->queue_depth,
			  queue_max_sectors(disk->gendisk->queue) / 2, gib);
}
static DEVICE_ATTR_RO(profile);

static struct attribute *model_attrs[] = {
	&dev_attr_counters.attr,
	&dev_attr_profile.attr,
	NULL
};

static const struct attribute_group model_group = {
	.name	= "model",
	.attrs	= model_attrs,
};
__ATTRIBUTE_GROUPS(model);

static int add_model_disk(unsigned int index)
{
	const struct mech_profile *kind = mech_find_profile(profile[index % nr_profiles]);
	sector_t capacity = (sector_t)gib * (SZ_1G >> SECTOR_SHIFT);
	struct queue_limits limits = {
		.features		= kind->rotational ? BLK_FEAT_ROTATIONAL : 0,
		.physical_block_size	= SZ_4K,
		.max_hw_sectors		= kind->request_kb ? kind->request_kb * 2 : SATA_SECTORS,
		.max_segments		= AHCI_SEGMENTS,
	};
	struct model_disk *disk;
	int err;

	disk = kvzalloc(struct_size(disk, mechs, spindles), GFP_KERNEL);
	if (!disk)
		return -ENOMEM;
	spin_lock_init(&disk->lock);
	for (int i = 0; i < spindles; i++)
		mech_init(&disk->mechs[i], kind, capacity, time_scale[index % nr_time_scales]);
	disk->index = index;
	reset_disk(disk);

	disk->tag_set.ops = &model_mq_ops;
	disk->tag_set.nr_hw_queues = 1;
	disk->tag_set.queue_depth = kind->queue_depth * spindles;
	disk->tag_set.numa_node = NUMA_NO_NODE;
	disk->tag_set.cmd_size = struct_size_t(struct model_request, parts, spindles);
	disk->tag_set.flags = MODEL_TAG_SET_FLAGS;
	err = blk_mq_alloc_tag_set(&disk->tag_set);
	if (err)
		goto free_disk;

	disk->gendisk = blk_mq_alloc_disk(&disk->tag_set, &limits, disk);
	err = PTR_ERR_OR_ZERO(disk->gendisk);
	if (err)
		goto free_tag_set;
	disk->gendisk->fops = &model_fops;
	disk->gendisk->private_data = disk;
	snprintf(disk->gendisk->disk_name, DISK_NAME_LEN, "model%u", index);
	set_capacity(disk->gendisk, capacity * spindles);
	err = device_add_disk(NULL, disk->gendisk, model_groups);
	if (err)
		goto put_gendisk;

	model_disks[index] = disk;
	return 0;

put_gendisk:
	put_disk(disk->gendisk);
free_tag_set:
	blk_mq_free_tag_set(&disk->tag_set);
free_disk:
	kvfree(disk);
	return err;
}

static void remove_model_disks(void)
{
	for (int i = 0; i < MAX_DISKS && model_disks[i]; i++) {
		del_gendisk(model_disks[i]->gendisk);
		put_disk(model_disks[i]->gendisk);
		blk_mq_free_tag_set(&model_disks[i]->tag_set);
		kvfree(model_disks[i]);
	}
}

static bool __init valid_parameters(void)
{
	for (int i = 0; i < nr_profiles; i++)
		if (!mech_find_profile(profile[i]))
			return false;
	for (int i = 0; i < nr_time_scales; i++)
		if (!in_range(time_scale[i], 1, MAX_TIME_SCALE))
			return false;
	return in_range(disks, 1, MAX_DISKS) && in_range(spindles, 1, MAX_SPINDLES) &&
	       in_range(gib, 1, STORE_MAX_GIB / spindles) && store_mib &&
	       is_power_of_2(strip_kb) && strip_kb >= 4 && strip_kb <= SZ_64K &&
	       in_range(cpu_speed, 1, MAX_TIME_SCALE);
}

static int __init model_init(void)
{
	int err;

	if (!valid_parameters()) {
		pr_err("diskmodel: a parameter is out of range; see modinfo\n");
		return -EINVAL;
	}

	err = store_map(store_mib);
	if (err)
		return err;
	for (int i = 0; i < disks && !err; i++)
		err = add_model_disk(i);
	if (!err)
		err = skipzero_register();
	if (!err && cpu_speed > 1) {
		err = clock_register(cpu_speed);
		if (err)
			skipzero_unregister();
	}
	if (err) {
		remove_model_disks();
		store_unmap();
	}
	return err;
}
module_init(model_init);

static void __exit model_exit(void)
{
	skipzero_unregister();
	remove_model_disks();
	store_unmap();
}
module_exit(model_exit);

MODULE_DESCRIPTION("Timing model of disks, for benchmarks in QEMU");
MODULE_LICENSE("GPL");
