// SPDX-License-Identifier: GPL-2.0
/*
 * The file operations that the tests cannot do from the shell.
 *
 * fileio fill FILE KB      write a pattern that "read -v" can verify
 * fileio drop FILE         write FILE back and evict it from the page cache
 * fileio cached FILE       print how many pages are cached, and how many dirty
 * fileio rewrite FILE      write FILE onto itself from a sequential mapping
 * fileio advise FILE [OFFSET_KB KB]
 *                          call POSIX_FADV_WILLNEED, by default on the first 4 MiB
 * fileio heap KB           take so much anonymous memory, and end
 * fileio read FILE [OPTION...]
 *   -m METHOD   read, pread, splice, sendfile or mmap; or nowait, for reads with
 *               RWF_NOWAIT that must give EAGAIN
 *   -a ADVICE   normal, sequential, random or hugepage
 *   -b KB       size of a request (default 8)
 *   -o KB       where to start
 *   -l KB       how much to read (default: the rest)
 *   -j KB       skip this much after each request
 *   -B          go backwards
 *   -n N        make N requests at scattered places of the range, none twice
 *   -p KB       first call readahead(2) for this much from the start of the file
 *   -s N        share that range out among N streams, which take turns
 *   -1          give all streams the same descriptor
 *   -d          drop what has been read from the page cache
 *   -D KB       drop the whole file each time that this much has been read
 *   -r KB       open the file anew each time that this much has been read
 *   -t KB       read from the file's last MiB each time that this much has been read
 *   -v          verify the pattern
 *   -w          print the number of cached pages whenever it changes; for a
 *               cold file read from its start, those are the windows' ends
 *   -z          stop before the first read, until SIGCONT arrives
 *
 * A FILE of "-" is the standard input.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "fileio.h"

#ifndef __NR_cachestat
#define __NR_cachestat 451
#endif

#define KB 1024L
#define FILL_BYTES (64 * KB)
/* A prime, which scatters the requests of -n. */
#define SCATTER 48271
#define DROP_TRIES 500
#define DROP_PAUSE_US 10000

/* struct cachestat, which older system headers lack. */
struct page_counts {
	uint64_t cached, dirty, writeback, evicted, recently_evicted;
};

struct job {
	const char *method, *advice;
	off_t request, offset, length, jump, prefetch;
	off_t drop_every, reopen_every, tail_every;
	int streams, lookups;
	bool backwards, one_descriptor, drop_behind, verify, windows, pause;
};

struct stream {
	int fd;
	char *map;
};

static int open_file(const char *path, int flags)
{
	return strcmp(path, "-") ? must_open(path, flags) : 0;
}

static off_t file_size(int fd)
{
	return must(lseek(fd, 0, SEEK_END), "lseek");
}

static struct page_counts count_pages(int fd)
{
	uint64_t whole_file[2] = {};
	struct page_counts counts;

	must(syscall(__NR_cachestat, fd, whole_file, &counts, 0), "cachestat");
	return counts;
}

static uint64_t pattern_at(off_t pos)
{
	return (pos + 1) * 0x9e3779b97f4a7c15ULL;
}

static void fill(int fd, off_t bytes)
{
	uint64_t *words = must_get(malloc(FILL_BYTES));

	for (off_t pos = 0; pos < bytes; pos += FILL_BYTES) {
		ssize_t len = bytes - pos < FILL_BYTES ? bytes - pos : FILL_BYTES;

		for (size_t i = 0; i < len / sizeof(*words); i++)
			words[i] = pattern_at(pos + i * sizeof(*words));
		if (write(fd, words, len) != len)
			err(1, "write");
	}
	must(fsync(fd), "fsync");
}

static void verify(const uint64_t *words, off_t pos, size_t len)
{
	for (size_t i = 0; i < len / sizeof(*words); i++)
		if (words[i] != pattern_at(pos + i * sizeof(*words)))
			errx(1, "wrong data in the request at %lld", (long long)pos);
}

/* Pages that an earlier readahead is still filling cannot be dropped yet. */
static void drop(int fd)
{
	if (count_pages(fd).dirty)
		must(fsync(fd), "fsync");
	for (int try = 0; try < DROP_TRIES; try++) {
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
		if (!count_pages(fd).cached)
			return;
		usleep(DROP_PAUSE_US);
	}
	errx(1, "some pages stay in the cache");
}

static void rewrite(int fd)
{
	off_t half = file_size(fd) / 2;
	char *map = must_map(fd, file_size(fd));

	must(madvise(map, 2 * half, MADV_SEQUENTIAL), "madvise");
	if (pwrite(fd, map, half, half) != half)
		err(1, "pwrite");
}

static void advise(const struct stream *stream, const char *advice)
{
	static const struct {
		const char *name;
		int file, map;
	} hints[] = {
		{ "normal", POSIX_FADV_NORMAL, MADV_NORMAL },
		{ "sequential", POSIX_FADV_SEQUENTIAL, MADV_SEQUENTIAL },
		{ "random", POSIX_FADV_RANDOM, MADV_RANDOM },
		{ "hugepage", POSIX_FADV_NORMAL, MADV_HUGEPAGE },
		{}
	}, *hint = hints;

	while (strcmp(hint->name, advice))
		if (!(++hint)->name)
			errx(2, "unknown advice %s", advice);
	if (stream->map) {
		must(madvise(stream->map, file_size(stream->fd), hint->map), "madvise");
		return;
	}
	errno = posix_fadvise(stream->fd, 0, 0, hint->file);
	if (errno)
		err(1, "posix_fadvise");
}

static struct stream open_stream(const char *path, const struct job *job)
{
	struct stream stream = { .fd = open_file(path, O_RDONLY) };

	if (!strcmp(job->method, "mmap"))
		stream.map = must_map(stream.fd, file_size(stream.fd));
	if (job->advice)
		advise(&stream, job->advice);
	if (job->prefetch)
		must(readahead(stream.fd, 0, job->prefetch), "readahead");
	return stream;
}

static ssize_t poke(int fd, void *buf, size_t len, off_t pos)
{
	if (by_nowait(fd, buf, len, pos) >= 0 || errno != EAGAIN)
		errx(1, "the read did not give EAGAIN");
	return len;
}

static ssize_t fetch(const struct stream *stream, const char *method, void *buf,
		     off_t pos, size_t len)
{
	static const struct {
		const char *name;
		read_fn *read;
	} methods[] = {
		{ "read", by_read }, { "pread", pread }, { "nowait", poke },
		{ "splice", by_splice }, { "sendfile", by_sendfile }, {}
	};

	if (stream->map) {
		memcpy(buf, stream->map + pos, len);
		return len;
	}
	for (int i = 0; methods[i].name; i++)
		if (!strcmp(method, methods[i].name))
			return methods[i].read(stream->fd, buf, len, pos);
	errx(2, "unknown method %s", method);
}

static void print_new_window_end(int fd)
{
	static uint64_t last;
	uint64_t cached = count_pages(fd).cached;

	if (cached != last)
		printf("%s%llu", last ? " " : "", (unsigned long long)cached);
	last = cached;
}

static bool is_due(off_t done, off_t every)
{
	return every && done % every == 0;
}

/* Each time at another place, so that the read misses the cache. */
static void read_tail(int fd)
{
	static unsigned int turn;
	char bytes[128];

	must(pread(fd, bytes, sizeof(bytes), file_size(fd) - (turn++ % 64 + 1) * 16 * KB), "pread");
}

/* Where in its share a stream reads, once it has read @done. */
static off_t place_of(const struct job *job, off_t share, off_t done, off_t len)
{
	if (job->lookups)
		return (done / len + 1) * SCATTER % (share / len) * len;
	return job->backwards ? share - done - len : done;
}

static void read_streams(const char *path, const struct job *job)
{
	struct stream *streams = must_get(calloc(job->streams, sizeof(*streams)));
	void *buf = must_get(malloc(job->request));
	off_t share, total;

	streams[0] = open_stream(path, job);
	for (int i = 1; i < job->streams; i++)
		streams[i] = job->one_descriptor ? streams[0] : open_stream(path, job);
	share = (job->length ?: file_size(streams[0].fd) - job->offset) / job->streams;
	total = job->lookups ? job->lookups * job->request : share;
	if (job->pause)
		raise(SIGSTOP);

	for (off_t done = 0; done < total; done += job->request + job->jump) {
		ssize_t len = total - done < job->request ? total - done : job->request;

		for (int i = 0; i < job->streams; i++) {
			off_t pos = job->offset + i * share + place_of(job, share, done, len);

			if (must(fetch(&streams[i], job->method, buf, pos, len), path) != len)
				errx(1, "short read at %lld", (long long)pos);
			if (job->verify)
				verify(buf, pos, len);
			if (job->drop_behind)
				posix_fadvise(streams[i].fd, 0, pos + len, POSIX_FADV_DONTNEED);
			if (is_due(done + len, job->drop_every))
				drop(streams[i].fd);
			if (is_due(done + len, job->tail_every))
				read_tail(streams[i].fd);
			if (is_due(done + len, job->reopen_every)) {
				close(streams[i].fd);
				streams[i] = open_stream(path, job);
			}
			if (job->windows)
				print_new_window_end(streams[i].fd);
		}
	}
	if (job->windows)
		putchar('\n');
}

static struct job parse_job(int argc, char **argv)
{
	struct job job = { .method = "read", .request = 8 * KB, .streams = 1 };
	int option;

	while ((option = getopt(argc, argv, "m:a:b:o:l:j:p:D:r:t:s:n:1Bdvwz")) != -1) {
		switch (option) {
		case 'm':
			job.method = optarg;
			break;
		case 'a':
			job.advice = optarg;
			break;
		case 'b':
			job.request = atoll(optarg) * KB;
			break;
		case 'o':
			job.offset = atoll(optarg) * KB;
			break;
		case 'l':
			job.length = atoll(optarg) * KB;
			break;
		case 'j':
			job.jump = atoll(optarg) * KB;
			break;
		case 'p':
			job.prefetch = atoll(optarg) * KB;
			break;
		case 'D':
			job.drop_every = atoll(optarg) * KB;
			break;
		case 'r':
			job.reopen_every = atoll(optarg) * KB;
			break;
		case 't':
			job.tail_every = atoll(optarg) * KB;
			break;
		case 's':
			job.streams = atoi(optarg);
			break;
		case 'n':
			job.lookups = atoi(optarg);
			break;
		case 'B':
			job.backwards = true;
			break;
		case '1':
			job.one_descriptor = true;
			break;
		case 'd':
			job.drop_behind = true;
			break;
		case 'v':
			job.verify = true;
			break;
		case 'w':
			job.windows = true;
			break;
		case 'z':
			job.pause = true;
			break;
		default:
			exit(2);
		}
	}
	if (job.request <= 0 || job.streams <= 0)
		errx(2, "-b and -s take a positive number");
	return job;
}

int main(int argc, char **argv)
{
	const char *command = argc > 2 ? argv[1] : "";

	if (!strcmp(command, "fill") && argc == 4) {
		fill(open_file(argv[2], O_WRONLY | O_CREAT), atoll(argv[3]) * KB);
	} else if (!strcmp(command, "drop")) {
		drop(open_file(argv[2], O_RDONLY));
	} else if (!strcmp(command, "cached")) {
		struct page_counts counts = count_pages(open_file(argv[2], O_RDONLY));

		printf("%llu %llu\n", (unsigned long long)counts.cached,
		       (unsigned long long)counts.dirty);
	} else if (!strcmp(command, "rewrite")) {
		rewrite(open_file(argv[2], O_RDWR));
	} else if (!strcmp(command, "advise")) {
		return posix_fadvise(open_file(argv[2], O_RDONLY),
				     argc > 4 ? atoll(argv[3]) * KB : 0,
				     argc > 4 ? atoll(argv[4]) * KB : 4096 * KB,
				     POSIX_FADV_WILLNEED);
	} else if (!strcmp(command, "heap")) {
		char *heap = mmap(NULL, atoll(argv[2]) * KB, PROT_WRITE,
				  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		if (heap == MAP_FAILED)
			err(1, "mmap");
		for (off_t pos = 0; pos < atoll(argv[2]) * KB; pos += 4 * KB)
			heap[pos] = 1;
	} else if (!strcmp(command, "read")) {
		struct job job = parse_job(argc - 2, argv + 2);

		read_streams(argv[2], &job);
	} else {
		errx(2, "usage: fileio fill|drop|cached|rewrite|advise|heap|read FILE ...");
	}
	return 0;
}
