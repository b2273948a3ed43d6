// SPDX-License-Identifier: GPL-2.0
/*
 * The disks' contents, kept in the memory of QEMU's ivshmem device so that they
 * take none of the guest's.
 *
 * That memory is a pool of 4 KiB blocks, which are never freed. A disk is a
 * three-level tree of block numbers in it, like a page table. Number 0 means
 * that nothing but zeroes was ever written there.
 */
#include <linux/io.h>
#include <linux/pagemap.h>
#include <linux/pci.h>
#include <linux/sizes.h>

#include "store.h"

enum {
	IVSHMEM_DEVICE_ID	= 0x1110,
	IVSHMEM_MEMORY_BAR	= 2,
	STORE_BLOCK		= SZ_4K,
	TABLE_BITS		= 10,
	TABLE_SLOTS		= 1 << TABLE_BITS,
	LEVELS			= 3,
	/* What one table of the last level covers. */
	LEAF_BYTES		= STORE_BLOCK * TABLE_SLOTS,
};

static struct pci_dev *device;
static void *pool;
static u32 pool_blocks, used_blocks = 1;
static DEFINE_SPINLOCK(pool_lock);

/*
 * QEMU emulates the string instructions behind memset() slowly, so this is
 * unrolled. Lengths are whole sectors.
 */
static void clear(void *data, unsigned int len)
{
	for (u64 *word = data; len; len -= 8 * sizeof(*word), word += 8) {
		WRITE_ONCE(word[0], 0);
		WRITE_ONCE(word[1], 0);
		WRITE_ONCE(word[2], 0);
		WRITE_ONCE(word[3], 0);
		WRITE_ONCE(word[4], 0);
		WRITE_ONCE(word[5], 0);
		WRITE_ONCE(word[6], 0);
		WRITE_ONCE(word[7], 0);
	}
}

bool store_is_zero(const void *data, unsigned int len)
{
	for (const u64 *word = data; len; len -= 8 * sizeof(*word), word += 8)
		if (word[0] | word[1] | word[2] | word[3] | word[4] | word[5] | word[6] | word[7])
			return false;
	return true;
}

static void *block_address(u32 block)
{
	return pool + (size_t)block * STORE_BLOCK;
}

static u32 fill_slot(u32 *slot)
{
	unsigned long flags;

	spin_lock_irqsave(&pool_lock, flags);
	if (!*slot && used_blocks < pool_blocks) {
		clear(block_address(used_blocks), STORE_BLOCK);
		/* Pairs with walk(), which must not see the block before it is clear. */
		smp_store_release(slot, used_blocks++);
	}
	spin_unlock_irqrestore(&pool_lock, flags);
	return *slot;
}

/* The block at @depth on the way to byte @pos. At depth LEVELS it is the data. */
static void *walk(struct store *store, u64 pos, int depth, bool create)
{
	u64 index = pos / STORE_BLOCK;
	u32 *slot = &store->root;

	for (int level = 0; ; level++) {
		/* Pairs with fill_slot(). */
		u32 block = smp_load_acquire(slot);

		if (!block && create)
			block = fill_slot(slot);
		if (!block)
			return NULL;
		if (level == depth)
			return block_address(block);
		slot = block_address(block);
		slot += (index >> (LEVELS - 1 - level) * TABLE_BITS) % TABLE_SLOTS;
	}
}

static unsigned int bytes_in_block(u64 pos, unsigned int len)
{
	return min_t(unsigned int, len, STORE_BLOCK - pos % STORE_BLOCK);
}

static bool is_file_cache(struct page *page)
{
	struct address_space *mapping = folio_mapping(page_folio(page));

	return mapping && mapping->host && S_ISREG(mapping->host->i_mode);
}

static void read_bytes(struct store *store, u64 pos, void *to, unsigned int len, bool fill)
{
	while (len) {
		unsigned int step = bytes_in_block(pos, len);
		void *block = walk(store, pos, LEVELS, false);

		if (block)
			memcpy(to, block + pos % STORE_BLOCK, step);
		else if (fill)
			clear(to, step);
		pos += step;
		to += step;
		len -= step;
	}
}

static bool write_bytes(struct store *store, u64 pos, const void *from, unsigned int len)
{
	while (len) {
		unsigned int step = bytes_in_block(pos, len);
		bool needed = !store_is_zero(from, step);
		void *block = walk(store, pos, LEVELS, needed);

		if (block)
			memcpy(block + pos % STORE_BLOCK, from, step);
		else if (needed)
			return false;
		pos += step;
		from += step;
		len -= step;
	}
	return true;
}

/* A quick test that errs towards false. */
static bool is_blank(struct store *store, u64 pos, unsigned int len)
{
	for (u64 at = round_down(pos, LEAF_BYTES); at < pos + len; at += LEAF_BYTES)
		if (walk(store, at, LEVELS - 1, false))
			return false;
	return true;
}

/* Unless @fill_files, blank blocks bound for a file's page cache are not copied. */
void store_read(struct store *store, struct request *rq, bool fill_files)
{
	struct bio *bio;

	__rq_for_each_bio(bio, rq) {
		bool fill = fill_files || !is_file_cache(bio_page(bio));
		u64 pos = bio->bi_iter.bi_sector << SECTOR_SHIFT;
		struct bvec_iter iter;
		struct bio_vec bvec;

		if (!fill && is_blank(store, pos, bio->bi_iter.bi_size))
			continue;
		bio_for_each_bvec(bvec, bio, iter)
			read_bytes(store, iter.bi_sector << SECTOR_SHIFT, bvec_virt(&bvec),
				   bvec.bv_len, fill);
	}
}

blk_status_t store_write(struct store *store, struct request *rq)
{
	struct req_iterator iter;
	struct bio_vec bvec;

	rq_for_each_bvec(bvec, rq, iter)
		if (!write_bytes(store, iter.iter.bi_sector << SECTOR_SHIFT, bvec_virt(&bvec),
				 bvec.bv_len))
			return BLK_STS_NOSPC;
	return BLK_STS_OK;
}

int store_map(unsigned int max_mib)
{
	u64 bytes;
	int err;

	BUILD_BUG_ON(IS_ENABLED(CONFIG_HIGHMEM));

	device = pci_get_device(PCI_VENDOR_ID_REDHAT_QUMRANET, IVSHMEM_DEVICE_ID, NULL);
	if (!device) {
		pr_err("diskmodel: no ivshmem device to keep the disks' contents in\n");
		return -ENODEV;
	}
	err = pci_enable_device_mem(device);
	if (err)
		goto put;

	bytes = min_t(u64, pci_resource_len(device, IVSHMEM_MEMORY_BAR), (u64)max_mib * SZ_1M);
	pool_blocks = bytes / STORE_BLOCK;
	pool = memremap(pci_resource_start(device, IVSHMEM_MEMORY_BAR), bytes, MEMREMAP_WB);
	if (pool)
		return 0;

	err = -ENOMEM;
	pci_disable_device(device);
put:
	pci_dev_put(device);
	return err;
}

void store_unmap(void)
{
	memunmap(pool);
	pci_disable_device(device);
	pci_dev_put(device);
}
