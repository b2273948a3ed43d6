// SPDX-License-Identifier: GPL-2.0
/*
 * The model says what every byte of every file must be, without making readers
 * wait for writers.
 *
 * Each 8-byte word holds its own position in the low half, and the stamp of the
 * write that put it there in the high half. A reader notes the clock before it
 * reads. A cell that has not changed since then must match exactly. In one that
 * has, the read raced with a writer and any stamp will do, but each byte of the
 * position must still be right, or zero.
 */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "torture.h"

#define CHANGING	UINT32_MAX
#define WORD		sizeof(uint64_t)

struct model *model;

void map_model(const char *path, bool fresh)
{
	int fd = must_open(path, O_RDWR | (fresh ? O_CREAT | O_TRUNC : 0));

	if (ftruncate(fd, sizeof(*model)))
		err(EXIT_FAILURE, "%s", path);
	model = mmap(NULL, sizeof(*model), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_POPULATE, fd, 0);
	if (model == MAP_FAILED)
		err(EXIT_FAILURE, "%s", path);
	close(fd);
}

uint32_t tick(void)
{
	return ++model->clock;
}

static uint64_t word_at(off_t pos, uint32_t stamp)
{
	return stamp == HOLE ? 0 : (uint64_t)stamp << 32 | pos / WORD;
}

void fill(void *buffer, off_t pos, size_t len, uint32_t stamp)
{
	uint64_t *words = buffer;

	for (size_t i = 0; i < len / WORD; i++)
		words[i] = word_at(pos + i * WORD, stamp);
}

void begin_change(struct test_file *file, off_t pos, size_t len)
{
	for (size_t i = 0; i < len / CELL; i++)
		file->cells[pos / CELL + i].settled = CHANGING;
}

void end_change(struct test_file *file, off_t pos, size_t len, uint32_t stamp)
{
	uint32_t now = tick();

	for (size_t i = 0; i < len / CELL; i++) {
		file->cells[pos / CELL + i].stamp = stamp;
		file->cells[pos / CELL + i].settled = now;
	}
}

bool changed_since(const struct test_file *file, off_t pos, size_t len, uint32_t since)
{
	for (size_t i = 0; i < len / CELL; i++)
		if (file->cells[pos / CELL + i].settled > since)
			return true;
	return false;
}

static bool could_be_torn(uint64_t found, off_t pos)
{
	uint32_t differing = found ^ (pos / WORD);

	for (uint32_t byte = 0xff; differing && byte; byte <<= 8)
		if ((differing & byte) && (found & byte))
			return false;
	return true;
}

static void check_cell(const struct test_file *file, const char *how,
		       const uint64_t *words, off_t pos, uint32_t since)
{
	/* In this order: a writer marks the cell before it changes the stamp. */
	uint32_t stamp = file->cells[pos / CELL].stamp;
	bool raced = changed_since(file, pos, CELL, since);

	if (stamp == PAST_END && !raced)
		errx(EXIT_FAILURE, "%s: %s gave data at %jd, past the end",
		     file->path, how, (intmax_t)pos);

	for (size_t i = 0; i < CELL / WORD; i++, pos += WORD) {
		if (words[i] == word_at(pos, stamp) || (raced && could_be_torn(words[i], pos)))
			continue;
		errx(EXIT_FAILURE, "%s: %s gave wrong data at %jd: %#jx for %#jx",
		     file->path, how, (intmax_t)pos, (uintmax_t)words[i],
		     (uintmax_t)word_at(pos, stamp));
	}
}

void check_data(const struct test_file *file, const char *how, const void *buffer,
		off_t pos, size_t len, uint32_t since)
{
	if (len % CELL)
		errx(EXIT_FAILURE, "%s: %s gave an odd %zu bytes at %jd",
		     file->path, how, len, (intmax_t)pos);
	for (size_t done = 0; done < len; done += CELL)
		check_cell(file, how, buffer + done, pos + done, since);
	count("verified_kb", len / KIB);
}

void check_end(const struct test_file *file, const char *how, off_t pos, uint32_t since)
{
	if (file->cells[pos / CELL].stamp != PAST_END && !changed_since(file, pos, CELL, since))
		errx(EXIT_FAILURE, "%s: %s ended early, at %jd", file->path, how, (intmax_t)pos);
}

/*
 * Not to the end of a raw device, all of which a large read_ahead_kb may have
 * cached. Emulated CPUs that drop it together fight over one lock for minutes.
 */
bool evict_from(int fd, off_t pos)
{
	return !posix_fadvise(fd, pos, model->size_limit, POSIX_FADV_DONTNEED);
}
