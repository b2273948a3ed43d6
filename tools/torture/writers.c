// SPDX-License-Identifier: GPL-2.0
/* Writers: change a file's data and block map under its readers. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "torture.h"

struct writer {
	struct test_file *file;
	int fd;
	int direct_fd;
};

struct range {
	off_t pos;
	size_t len;
};

static alignas(BLOCK) char buffer[MAX_IO];

static void check(bool worked, const struct test_file *file, const char *what)
{
	if (!worked)
		err(EXIT_FAILURE, "%s: %s", file->path, what);
	count(what, 1);
}

/* Whole @units below @size, which is at least a BLOCK. */
static struct range random_range(off_t size, off_t unit)
{
	off_t pos = random_below(size / unit);
	off_t len = 1 + random_below(MIN(size / unit - pos, MAX_IO / unit));

	return (struct range){ pos * unit, len * unit };
}

static void write_range(struct test_file *file, int fd, struct range range, const char *what)
{
	uint32_t stamp = tick();

	fill(buffer, range.pos, range.len, stamp);
	begin_change(file, range.pos, range.len);
	check(pwrite(fd, buffer, range.len, range.pos) == (ssize_t)range.len, file, what);
	file->size = MAX(file->size, range.pos + (off_t)range.len);
	end_change(file, range.pos, range.len, stamp);
}

static void append(const struct writer *writer)
{
	off_t size = writer->file->size;
	struct range range = { size, (1 + random_below(MAX_IO / CELL)) * CELL };

	range.len = MIN((off_t)range.len, model->size_limit - size);
	if (range.len)
		write_range(writer->file, writer->fd, range, "append");
}

static void overwrite(const struct writer *writer)
{
	write_range(writer->file, writer->fd, random_range(writer->file->size, CELL), "overwrite");
}

static void write_direct(const struct writer *writer)
{
	write_range(writer->file, writer->direct_fd, random_range(writer->file->size, BLOCK),
		    "direct_write");
}

static void resize(const struct writer *writer)
{
	struct test_file *file = writer->file;
	off_t old = file->size;
	off_t new = old / 2 / CELL * CELL + random_below(old / 2 / CELL + MIB / CELL) * CELL;

	new = MIN(MAX(new, BLOCK), model->size_limit);
	begin_change(file, MIN(old, new), labs(new - old));
	check(!ftruncate(writer->fd, new), file, "truncate");
	file->size = new;
	end_change(file, MIN(old, new), labs(new - old), new < old ? PAST_END : HOLE);
}

static void clear_range(const struct writer *writer, int mode, const char *what)
{
	struct range range = random_range(writer->file->size, CELL);

	begin_change(writer->file, range.pos, range.len);
	check(!fallocate(writer->fd, mode | FALLOC_FL_KEEP_SIZE, range.pos, range.len),
	      writer->file, what);
	end_change(writer->file, range.pos, range.len, HOLE);
}

static void punch_hole(const struct writer *writer)
{
	clear_range(writer, FALLOC_FL_PUNCH_HOLE, "punch_hole");
}

static void zero_range(const struct writer *writer)
{
	clear_range(writer, FALLOC_FL_ZERO_RANGE, "zero_range");
}

static void clone_range(const struct writer *writer)
{
	static bool unsupported;
	struct test_file *source = &model->files[random_below(NR_STEADY_FILES)];
	struct test_file *file = writer->file;
	struct range range = random_range(MIN(source->size, file->size), BLOCK);
	struct file_clone_range clone = {
		.src_offset = range.pos,
		.src_length = range.len,
		.dest_offset = range.pos,
	};

	if (unsupported)
		return;
	clone.src_fd = must_open(source->path, O_RDONLY);
	begin_change(file, range.pos, range.len);
	if (!ioctl(writer->fd, FICLONERANGE, &clone)) {
		count("reflink", 1);
	} else if (errno == EOPNOTSUPP) {
		unsupported = true;
		source = file;
	} else {
		err(EXIT_FAILURE, "%s: reflink", file->path);
	}
	for (off_t pos = range.pos; pos < range.pos + (off_t)range.len; pos += CELL)
		end_change(file, pos, CELL, source->cells[pos / CELL].stamp);
	close(clone.src_fd);
}

/* The fault starts readahead while write() holds the inode's lock. */
static void write_from_own_mapping(const struct writer *writer)
{
	struct range range = random_range(writer->file->size, BLOCK);
	char *map = mmap(NULL, range.len, PROT_READ, MAP_SHARED, writer->fd, range.pos);

	if (map == MAP_FAILED || fdatasync(writer->fd))
		err(EXIT_FAILURE, "%s", writer->file->path);
	posix_fadvise(writer->fd, 0, 0, POSIX_FADV_DONTNEED);
	madvise(map, range.len, MADV_SEQUENTIAL);
	check(pwrite(writer->fd, map, range.len, range.pos) == (ssize_t)range.len,
	      writer->file, "write_from_own_mapping");
	munmap(map, range.len);
}

void run_writer(struct test_file *file)
{
	static void (*const changes[])(const struct writer *) = {
		append, overwrite, clone_range, append, write_direct, punch_hole,
		append, write_from_own_mapping, zero_range, append, resize,
	};
	struct writer writer = {
		.file = file,
		.fd = must_open(file->path, O_RDWR),
		.direct_fd = must_open(file->path, O_RDWR | O_DIRECT),
	};
	size_t turn = random_below(ARRAY_SIZE(changes));

	while (!model->stop) {
		changes[turn++ % ARRAY_SIZE(changes)](&writer);
		nap(50);
	}
}

static void create_file(struct test_file *file, off_t size, int holes)
{
	struct writer writer = { .file = file, .fd = must_open(file->path, O_RDWR | O_CREAT) };

	end_change(file, 0, MAX_FILE_SIZE, PAST_END);
	while (file->size < size) {
		struct range range = { file->size, MIN(MAX_IO, size - file->size) };

		write_range(file, writer.fd, range, "first_write");
	}
	if (fsync(writer.fd))
		err(EXIT_FAILURE, "%s", file->path);
	while (holes--)
		punch_hole(&writer);
	close(writer.fd);
}

/* Anything but a directory is one steady file. */
void create_files(const char *dir_or_device, off_t size_limit)
{
	struct stat st;
	bool directory = !stat(dir_or_device, &st) && S_ISDIR(st.st_mode);

	model->size_limit = size_limit;
	model->nr_files = directory ? NR_FILES : 1;

	for (int i = 0; i < model->nr_files; i++) {
		struct test_file *file = &model->files[i];
		off_t size = (1 + random_below(size_limit / CELL / 2)) * CELL + BLOCK;

		if (!directory)
			snprintf(file->path, sizeof(file->path), "%s", dir_or_device);
		else
			snprintf(file->path, sizeof(file->path), "%s/%d", dir_or_device, i);
		create_file(file, i ? size : size_limit, i % NR_STEADY_FILES);
	}
}
