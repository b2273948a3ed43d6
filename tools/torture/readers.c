// SPDX-License-Identifier: GPL-2.0
/* Readers: streams through each read path, checked against the model. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <linux/ioprio.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "torture.h"

struct stream {
	struct test_file *file;
	int fd;
	char *map;
	off_t pos;
	size_t len;
};

struct read_path {
	const char *name;
	read_fn *read;		/* NULL for a mapping */
	int open_flags;
	bool shared;
	int map_advice;
};

static alignas(BLOCK) char buffer[MAX_IO];
static int shared_fds[NR_FILES];
static struct io_uring ring;
static sigjmp_buf bus_error;
static atomic_bool copying;
static bool errors_expected;

static ssize_t by_nowait_first(int fd, void *buf, size_t len, off_t pos)
{
	ssize_t got = by_nowait(fd, buf, len, pos);

	return got < 0 && (errno == EAGAIN || errno == EOPNOTSUPP) ? pread(fd, buf, len, pos) : got;
}

static ssize_t by_willneed(int fd, void *buf, size_t len, off_t pos)
{
	posix_fadvise(fd, pos, (1 + random_below(64)) * len, POSIX_FADV_WILLNEED);
	return pread(fd, buf, len, pos);
}

static ssize_t by_io_uring(int fd, void *buf, size_t len, off_t pos)
{
	struct io_uring_cqe *completion;
	int result;

	io_uring_prep_read(io_uring_get_sqe(&ring), fd, buf, len, pos);
	do {
		result = io_uring_submit(&ring);
	} while (errors_expected && (result == -EAGAIN || result == -ENOMEM));
	if (result >= 0)
		result = io_uring_wait_cqe(&ring, &completion);
	if (result < 0)
		errx(EXIT_FAILURE, "io_uring: %s", strerror(-result));

	result = completion->res;
	io_uring_cqe_seen(&ring, completion);
	/* That is what io_uring says when it cannot allocate a worker thread. */
	errno = result == -ECANCELED ? ENOMEM : -result;
	return MAX(result, -1);
}

/* Outside the copy there is no frame to return to: fault again, and die. */
static void on_bus_error(int number)
{
	if (!copying) {
		signal(number, SIG_DFL);
		return;
	}
	copying = false;
	siglongjmp(bus_error, number);
}

static ssize_t by_mapping(struct stream *stream)
{
	off_t left = stream->file->size - stream->pos;

	if (left <= 0)
		return 0;
	stream->len = MIN((off_t)stream->len, left);
	if (sigsetjmp(bus_error, true)) {
		errno = EFAULT;
		return -1;
	}
	copying = true;
	memcpy(buffer, stream->map + stream->pos, stream->len);
	copying = false;
	return stream->len;
}

static const struct read_path shared_path = {
	.name = "shared_pread", .read = pread, .shared = true,
};

static const struct read_path read_paths[] = {
	{ .name = "read", .read = by_read },
	{ .name = "pread", .read = pread },
	{ .name = "nowait_read", .read = by_nowait_first },
	{ .name = "willneed_read", .read = by_willneed },
	{ .name = "direct_read", .read = pread, .open_flags = O_DIRECT },
	{ .name = "splice", .read = by_splice },
	{ .name = "sendfile", .read = by_sendfile },
	{ .name = "io_uring", .read = by_io_uring },
	{ .name = "mmap" },
	{ .name = "mmap_sequential", .map_advice = MADV_SEQUENTIAL },
	{ .name = "mmap_hugepage", .map_advice = MADV_HUGEPAGE },
	{ .name = "mmap_willneed", .map_advice = MADV_WILLNEED },
};

/*
 * Only while faults are injected.  ENOMEM is then right: filemap_read() needs a
 * folio for the reader's own page, whether or not anything is read ahead.
 */
static void failed(const struct stream *stream, const char *how)
{
	if (!errors_expected || (errno != EIO && errno != ENOMEM && errno != EFAULT))
		err(EXIT_FAILURE, "%s: %s at %jd", stream->file->path, how, (intmax_t)stream->pos);
	count(errno == ENOMEM ? "reads_without_memory" : "reads_failed", 1);
}

/* Returns whether the stream can go on. */
static bool read_once(struct stream *stream, const struct read_path *path)
{
	uint32_t since = model->clock;
	ssize_t got = path->read ? path->read(stream->fd, buffer, stream->len, stream->pos) :
				   by_mapping(stream);

	if (got < 0) {
		bool truncated = !path->read &&
				 changed_since(stream->file, stream->pos, stream->len, since);

		if (!truncated)
			failed(stream, path->name);
		return false;
	}
	if (!got) {
		check_end(stream->file, path->name, stream->pos, since);
		return false;
	}
	check_data(stream->file, path->name, buffer, stream->pos, got, since);
	count(path->name, 1);
	stream->pos += got;
	return path->open_flags != O_DIRECT || got % BLOCK == 0;
}

static void read_until(struct stream *stream, const struct read_path *path,
		       off_t end, off_t request)
{
	do {
		stream->len = MIN(request, end - stream->pos);
	} while (stream->len && !model->stop && read_once(stream, path));
}

static bool open_stream(struct stream *stream, const struct read_path *path)
{
	static const int advice[] = {
		POSIX_FADV_NORMAL, POSIX_FADV_NORMAL, POSIX_FADV_NORMAL, POSIX_FADV_NOREUSE,
		POSIX_FADV_SEQUENTIAL, POSIX_FADV_SEQUENTIAL, POSIX_FADV_RANDOM,
	};

	if (path->shared)
		stream->fd = dup(shared_fds[stream->file - model->files]);
	else
		stream->fd = open(stream->file->path, O_RDONLY | path->open_flags);
	if (stream->fd < 0)
		return false;

	posix_fadvise(stream->fd, 0, 0, advice[ANY_OF(advice)]);
	/* Mostly start cold, or the readers would spend their time in the cache. */
	if (random_below(4))
		evict_from(stream->fd, stream->pos);
	if (path->read)
		return true;

	stream->map = mmap(NULL, model->size_limit, PROT_READ, MAP_SHARED, stream->fd, 0);
	if (stream->map == MAP_FAILED)
		return false;
	madvise(stream->map, model->size_limit, path->map_advice);
	return true;
}

static void read_one_stream(const struct read_path *path)
{
	static const off_t requests[] = { CELL, 3 * CELL, BLOCK, 32 * KIB, 132 * KIB, MAX_IO };
	struct stream stream = {
		.file = &model->files[random_below(model->nr_files)],
		.map = MAP_FAILED,
	};
	off_t unit = path->open_flags == O_DIRECT ? BLOCK : CELL;
	off_t request = requests[ANY_OF(requests)];
	off_t length = 1 + random_below(256);

	request = roundup(request, unit);
	if (random_below(3))
		stream.pos = random_below(stream.file->size / unit + 1) * unit;

	if (open_stream(&stream, path))
		read_until(&stream, path, MIN(stream.pos + length * request, model->size_limit),
			   request);
	else
		failed(&stream, "open");

	if (stream.map != MAP_FAILED)
		munmap(stream.map, model->size_limit);
	close(stream.fd);
}

/* Before the readers fork, so that they share one readahead state per file. */
void open_shared_descriptors(void)
{
	for (int i = 0; i < model->nr_files; i++)
		shared_fds[i] = must_open(model->files[i].path, O_RDONLY);
}

/* Mostly best-effort, the one class whose windows the disks hold back. */
static void change_priority(void)
{
	static const int classes[] = {
		IOPRIO_CLASS_RT, IOPRIO_CLASS_IDLE, IOPRIO_CLASS_BE, IOPRIO_CLASS_BE,
		IOPRIO_CLASS_BE, IOPRIO_CLASS_BE, IOPRIO_CLASS_BE, IOPRIO_CLASS_BE,
	};
	int class = classes[ANY_OF(classes)];

	if (!syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_PRIO_VALUE(class, IOPRIO_NORM)))
		count("priority_change", 1);
}

void run_reader(bool expect_errors)
{
	size_t turn = random_below(ARRAY_SIZE(read_paths));

	must(fcntl(pipe_ends()[0], F_SETPIPE_SZ, MAX_IO), "pipe");
	if (io_uring_queue_init(1, &ring, 0))
		errx(EXIT_FAILURE, "cannot set up io_uring");
	signal(SIGBUS, on_bus_error);
	/* Or paging this program in could fail too, which also raises SIGBUS. */
	must(mlockall(MCL_CURRENT), "mlockall");

	errors_expected = expect_errors;
	if (expect_errors && !write_text("/proc/self", "make-it-fail", "1"))
		err(EXIT_FAILURE, "make-it-fail");

	while (!model->stop) {
		change_priority();
		read_one_stream(&read_paths[turn++ % ARRAY_SIZE(read_paths)]);
		/* A descriptor is only shared if several readers are on it. */
		if (random_below(2))
			read_one_stream(&shared_path);
	}
}

void verify_files(void)
{
	for (int i = 0; i < model->nr_files; i++) {
		struct stream stream = { .file = &model->files[i] };

		stream.fd = must_open(stream.file->path, O_RDONLY);
		read_until(&stream, &read_paths[0], model->size_limit, MAX_IO);
		close(stream.fd);
		count("whole_files_verified", 1);
	}
}
