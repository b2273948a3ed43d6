// SPDX-License-Identifier: GPL-2.0
/*
 * The device-mapper target "skipzero DEVICE" passes everything to DEVICE but
 * writes of zeroes that are not metadata, which a blank array does not need.
 * Through it a file system lays out gigabytes of files in its usual way, and md
 * computes no parity for them.
 */
#include <linux/device-mapper.h>
#include <linux/module.h>

#include "skipzero.h"
#include "store.h"

static bool writes_zeroes(struct bio *bio)
{
	struct bvec_iter iter;
	struct bio_vec bvec;

	if (bio_op(bio) != REQ_OP_WRITE || bio->bi_opf & (REQ_META | REQ_PREFLUSH))
		return false;

	bio_for_each_bvec(bvec, bio, iter)
		if (!store_is_zero(bvec_virt(&bvec), bvec.bv_len))
			return false;
	return true;
}

static int skipzero_map(struct dm_target *ti, struct bio *bio)
{
	struct dm_dev *dev = ti->private;

	if (writes_zeroes(bio)) {
		bio_endio(bio);
		return DM_MAPIO_SUBMITTED;
	}
	bio_set_dev(bio, dev->bdev);
	return DM_MAPIO_REMAPPED;
}

static int skipzero_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct dm_dev *dev;
	int err;

	if (argc != 1 || ti->begin) {
		ti->error = "Takes one device, from sector 0";
		return -EINVAL;
	}
	err = dm_get_device(ti, argv[0], dm_table_get_mode(ti->table), &dev);
	if (err) {
		ti->error = "Cannot open the device";
		return err;
	}
	ti->private = dev;
	ti->num_flush_bios = 1;
	return 0;
}

static void skipzero_dtr(struct dm_target *ti)
{
	dm_put_device(ti, ti->private);
}

/* Inherit the array's limits, from which mkfs learns the stripe. */
static int skipzero_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn,
				    void *data)
{
	return fn(ti, ti->private, 0, ti->len, data);
}

static struct target_type skipzero_target = {
	.name		 = "skipzero",
	.version	 = { 1, 0, 0 },
	.module		 = THIS_MODULE,
	.ctr		 = skipzero_ctr,
	.dtr		 = skipzero_dtr,
	.map		 = skipzero_map,
	.iterate_devices = skipzero_iterate_devices,
};

int skipzero_register(void)
{
	return dm_register_target(&skipzero_target);
}

void skipzero_unregister(void)
{
	dm_unregister_target(&skipzero_target);
}
