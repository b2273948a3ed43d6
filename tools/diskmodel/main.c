// SPDX-License-Identifier: GPL-2.0
/*
 * Block devices /dev/modelN that take as long as SATA disks would. Data moves
 * when a request arrives, and a timer completes it when mechanics.c says.
 * See Documentation/disk-model.rst.
 */
#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "mechanics.h"
#include "skipzero.h"
#include "store.h"

enum {
	MAX_DISKS	= 32,
	MAX_TIME_SCALE	= 100,
	/* A disk with native command queueing on an AHCI port. */
	SATA_DEPTH	= 32,
	SATA_SECTORS	= 65535,
	AHCI_SEGMENTS	= 168,
};

static char *profile = "nearline";
module_param(profile, charp, 0444);
MODULE_PARM_DESC(profile, "5400rpm, nearline or ssd");

static unsigned int disks = 4;
module_param(disks, uint, 0444);
MODULE_PARM_DESC(disks, "Number of disks, 1 to 32");

static unsigned int gib = 256;
module_param(gib, uint, 0444);
MODULE_PARM_DESC(gib, "Size of each disk in GiB, 1 to 4096");

static unsigned int time_scale = 1;
module_param(time_scale, uint, 0444);
MODULE_PARM_DESC(time_scale, "Run this many times slower than the profile, 1 to 100");

/* KASAN takes guest memory to shadow whatever is mapped. */
static unsigned int store_mib = IS_ENABLED(CONFIG_KASAN) ? SZ_1K : SZ_16K;
module_param(store_mib, uint, 0444);
MODULE_PARM_DESC(store_mib, "Room for the non-zero contents of all disks, in MiB");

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
	spinlock_t lock;	/* protects @mech */
	struct mech mech;
};

struct model_request {
	struct mech_command cmd;
	struct hrtimer timer;
};

static struct model_disk *model_disks[MAX_DISKS];

static void complete_at_finish(struct mech_command *cmd)
{
	if (cmd)
		hrtimer_start(&container_of(cmd, struct model_request, cmd)->timer,
			      ns_to_ktime(cmd->finish), HRTIMER_MODE_ABS);
}

static enum hrtimer_restart model_timer(struct hrtimer *timer)
{
	struct model_request *request = container_of(timer, struct model_request, timer);
	struct request *rq = blk_mq_rq_from_pdu(request);
	struct model_disk *disk = rq->q->queuedata;

	scoped_guard(spinlock_irqsave, &disk->lock)
		complete_at_finish(mech_finish(&disk->mech, &request->cmd));
	blk_mq_complete_request(rq);
	return HRTIMER_NORESTART;
}

static void model_complete(struct request *rq)
{
	blk_mq_end_request(rq, BLK_STS_OK);
}

static blk_status_t model_queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct model_disk *disk = hctx->queue->queuedata;
	struct request *rq = bd->rq;
	struct model_request *request = blk_mq_rq_to_pdu(rq);
	struct mech_command *cmd = &request->cmd;
	blk_status_t status = BLK_STS_OK;
	bool delayed = READ_ONCE(delay);

	if (req_op(rq) == REQ_OP_READ)
		store_read(&disk->store, rq, READ_ONCE(fill_files));
	else if (req_op(rq) == REQ_OP_WRITE)
		status = store_write(&disk->store, rq);
	else
		status = BLK_STS_NOTSUPP;
	if (status)
		return status;

	blk_mq_start_request(rq);
	cmd->start = blk_rq_pos(rq);
	cmd->end = cmd->start + blk_rq_sectors(rq);
	cmd->write = req_op(rq) == REQ_OP_WRITE;
	scoped_guard(spinlock_irqsave, &disk->lock) {
		mech_count(&disk->mech, cmd);
		if (delayed)
			complete_at_finish(mech_submit(&disk->mech, cmd, ktime_get_ns()));
	}
	if (!delayed)
		blk_mq_complete_request(rq);
	return BLK_STS_OK;
}

static int model_init_request(struct blk_mq_tag_set *set, struct request *rq,
			      unsigned int hctx_idx, unsigned int numa_node)
{
	struct model_request *request = blk_mq_rq_to_pdu(rq);

	hrtimer_init(&request->timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	request->timer.function = model_timer;
	return 0;
}

static void model_exit_request(struct blk_mq_tag_set *set, struct request *rq,
			       unsigned int hctx_idx)
{
	struct model_request *request = blk_mq_rq_to_pdu(rq);

	hrtimer_cancel(&request->timer);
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
	struct mech_counters counters;

	scoped_guard(spinlock_irqsave, &disk->lock)
		counters = disk->mech.counters;
	return sysfs_emit(buf, "accesses %llu\nseeks %llu\ncache_hits %llu\nread_bytes %llu\n"
			  "written_bytes %llu\nread_media_ns %llu\npositioning_ns %llu\n",
			  counters.accesses, counters.seeks, counters.cache_hits,
			  counters.read_bytes, counters.written_bytes, counters.read_media_ns,
			  counters.positioning_ns);
}

static ssize_t counters_store(struct device *dev, struct device_attribute *attr,
			      const char *buf, size_t count)
{
	struct model_disk *disk = dev_to_disk(dev)->private_data;

	if (!sysfs_streq(buf, "0"))
		return -EINVAL;

	scoped_guard(spinlock_irqsave, &disk->lock)
		mech_reset(&disk->mech);
	return count;
}
static DEVICE_ATTR_RW(counters);

static ssize_t profile_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct model_disk *disk = dev_to_disk(dev)->private_data;
	const struct mech_profile *p = disk->mech.profile;

	return sysfs_emit(buf, "rpm %u\ntrack_seek_us %u\naverage_seek_us %u\nfull_seek_us %u\n"
			  "command_us %u\nouter_rate %u\ninner_rate %u\nbus_rate %u\n"
			  "segments %u\nsegment_kb %u\ngib %u\n",
			  p->rpm, p->track_seek_us, p->average_seek_us, p->full_seek_us,
			  p->command_us, p->outer_rate, p->inner_rate, p->bus_rate,
			  p->segments, p->segment_kb, gib);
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

static int add_model_disk(unsigned int index, const struct mech_profile *kind)
{
	sector_t capacity = (sector_t)gib * (SZ_1G >> SECTOR_SHIFT);
	struct queue_limits limits = {
		.features		= kind->rpm ? BLK_FEAT_ROTATIONAL : 0,
		.physical_block_size	= SZ_4K,
		.max_hw_sectors		= SATA_SECTORS,
		.max_segments		= AHCI_SEGMENTS,
	};
	struct model_disk *disk;
	int err;

	disk = kvzalloc(sizeof(*disk), GFP_KERNEL);
	if (!disk)
		return -ENOMEM;
	spin_lock_init(&disk->lock);
	mech_init(&disk->mech, kind, capacity, time_scale);

	disk->tag_set.ops = &model_mq_ops;
	disk->tag_set.nr_hw_queues = 1;
	disk->tag_set.queue_depth = SATA_DEPTH;
	disk->tag_set.numa_node = NUMA_NO_NODE;
	disk->tag_set.cmd_size = sizeof(struct model_request);
	disk->tag_set.flags = BLK_MQ_F_SHOULD_MERGE;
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
	set_capacity(disk->gendisk, capacity);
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

static int __init model_init(void)
{
	const struct mech_profile *kind = mech_find_profile(profile);
	int err;

	if (!kind || !in_range(disks, 1, MAX_DISKS) || !in_range(gib, 1, STORE_MAX_GIB) ||
	    !in_range(time_scale, 1, MAX_TIME_SCALE) || !store_mib) {
		pr_err("diskmodel: bad profile, disks, gib, time_scale or store_mib\n");
		return -EINVAL;
	}

	err = store_map(store_mib);
	if (err)
		return err;
	for (int i = 0; i < disks && !err; i++)
		err = add_model_disk(i, kind);
	if (!err)
		err = skipzero_register();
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

MODULE_DESCRIPTION("Timing model of SATA disks, for benchmarks in QEMU");
MODULE_LICENSE("GPL");
