/* SPDX-License-Identifier: GPL-2.0 */
/* Ways to read a file, each called like pread(), and calls that must not fail. */
#ifndef FILEIO_H
#define FILEIO_H

#include <err.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <unistd.h>

typedef ssize_t read_fn(int fd, void *buf, size_t len, off_t pos);

static inline long must(long result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

static inline void *must_get(void *memory)
{
	if (!memory || memory == MAP_FAILED)
		err(1, "cannot get memory");
	return memory;
}

static inline int must_open(const char *path, int flags)
{
	return must(open(path, flags, 0644), path);
}

static inline char *must_map(int fd, off_t size)
{
	return must_get(mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0));
}

static inline ssize_t by_read(int fd, void *buf, size_t len, off_t pos)
{
	return lseek(fd, pos, SEEK_SET) < 0 ? -1 : read(fd, buf, len);
}

static inline ssize_t by_nowait(int fd, void *buf, size_t len, off_t pos)
{
	struct iovec vector = { buf, len };

	return preadv2(fd, &vector, 1, pos, RWF_NOWAIT);
}

static inline const int *pipe_ends(void)
{
	static int ends[2];

	if (!ends[1])
		must(pipe(ends), "pipe");
	return ends;
}

static inline ssize_t drain_pipe(void *buf, ssize_t len)
{
	if (len > 0 && read(pipe_ends()[0], buf, len) != len)
		err(1, "pipe");
	return len;
}

static inline ssize_t by_splice(int fd, void *buf, size_t len, off_t pos)
{
	loff_t from = pos;

	return drain_pipe(buf, splice(fd, &from, pipe_ends()[1], NULL, len, 0));
}

static inline ssize_t by_sendfile(int fd, void *buf, size_t len, off_t pos)
{
	return drain_pipe(buf, sendfile(pipe_ends()[1], fd, &pos, len));
}

#endif /* FILEIO_H */
