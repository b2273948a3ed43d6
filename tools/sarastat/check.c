// SPDX-License-Identifier: GPL-2.0
/* Say whether the feature applies to each file system, and what would make it. */
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"
#include "stack.h"

/* The kernel's least default.  It takes a lower value as a limit. */
#define DEFAULT_READ_AHEAD_KB	128

static FILE *out;

static __printf(2, 3) void advise_write(const char *value, const char *path, ...)
{
	char full[PATH_MAX];
	va_list args;

	va_start(args, path);
	vsnprintf(full, sizeof(full), path, args);
	va_end(args);
	fprintf(out, "    echo %s >%s\n", value, as_shell_word(full));
}

static void advise(const char *value, const char *device, const char *knob)
{
	advise_write(value, KNOB "%s", device, knob);
}

static void advise_default_size(const struct mount *mount)
{
	char kb[WORD_SIZE];

	snprintf(kb, sizeof(kb), "%d", DEFAULT_READ_AHEAD_KB);
	advise_write(kb, "%s", mount->read_ahead_kb);
}

/* Every striped device has a strip, unless 0 was written to turn it off. */
static bool has_zero_strip(const struct sample *sample)
{
	return !sample->strip_kb && stat_is(sample, "state", "off") &&
	       (strcmp(sample->mode, "off") || stat_is(sample, "alignment", "active"));
}

/* Looks for the device, at or below @device, on which "off" was written. */
static bool find_written_off(char *found, const char *device)
{
	struct names below = {};
	struct sample sample;
	bool off;

	take_sample(&sample, device);
	off = stat_is(&sample, "written_mode", "off");
	if (off)
		strcpy(found, device);
	add_below(&below, device);
	for (size_t i = 0; i < below.count && !off; i++)
		off = find_written_off(found, below.name[i]);
	free_names(&below);
	return off;
}

static void explain_off(const struct sample *sample, const char *device, bool alone)
{
	char culprit[NAME_SIZE];

	if (find_written_off(culprit, device)) {
		fprintf(out, "the mode of %s was set to off. To turn it on:\n", culprit);
		advise(is_disk(culprit) && !strcmp(culprit, device) && alone ? "adaptive" : "auto",
		       culprit, "mode");
		return;
	}
	if (!on_rotating_disks(device)) {
		fprintf(out, "%s does not rotate, and flash has no seeks to save.\n", device);
		return;
	}
	if (is_disk(device) && !sample->strip_kb)
		fprintf(out, "a single disk or hardware RAID is off until you turn it on:\n");
	else
		fprintf(out, "the mode of %s is off. To turn it on:\n", device);
	advise("adaptive", device, "mode");
}

/* Each of the next three explains an obstacle, and returns whether there is one. */
static bool device_in_the_way(const struct mount *mount, const char *device, const char *no)
{
	bool has_map = !strcmp(mount->type, "xfs") || !strncmp(mount->type, "ext", strlen("ext"));
	struct sample sample;
	bool active;

	take_sample(&sample, device);
	active = stat_is(&sample, "state", "active") || stat_is(&sample, "state", "no-readahead");
	if (active && (has_map || !strcmp(sample.mode, "adaptive")) && strcmp(sample.mode, "off"))
		return false;

	fputs(no, out);
	if (!strcmp(sample.mode, "off") && settings_are_borrowed()) {
		fputs("a comparison is running, or was killed and left its settings.\n", out);
		fputs("  If none is running, this puts them back:\n", out);
		fputs("    sudo sarastat --check\n", out);
	} else if (has_zero_strip(&sample)) {
		fprintf(out, "the strip of %s was set to 0. To turn it on:\n", device);
		advise("auto", device, "strip_kb");
	} else if (!strcmp(sample.mode, "off")) {
		explain_off(&sample, device, mount->devices.count == 1);
	} else {
		fprintf(out, "the %s mode needs to know the strips, but %s. This mode does not:\n",
			sample.mode, active ? "the file system gives no block map" :
					      meaning_of_state(stat_word(&sample, "state")));
		advise("adaptive", device, "mode");
	}
	return true;
}

static bool type_in_the_way(const struct mount *mount, const char *no)
{
	if (strncmp(mount->type, "fuse", strlen("fuse")))
		return false;
	fprintf(out, "%sFUSE keeps the usual readahead, whatever is set.\n", no);
	return true;
}

static bool size_in_the_way(const struct mount *mount, const char *no)
{
	if (read_number("%s", mount->read_ahead_kb))
		return false;
	fprintf(out, "%sread_ahead_kb is 0, which stops all readahead. To allow it:\n", no);
	advise_default_size(mount);
	return true;
}

/* Returns whether there is cause for a warning. */
static bool describe_pacing(const char *device)
{
	struct sample sample;
	u64 expired;

	take_sample(&sample, device);
	if (!sample.flight_limit_kb) {
		fprintf(out, "  Windows on %s are not paced, since flight_kb is 0. To pace them:\n",
			device);
		advise("auto", device, "flight_kb");
	}
	expired = stat_number(&sample, "expired");
	if (expired) {
		fprintf(out, "  Under %s, " EXPIRED ".\n", device, expired,
			expired == 1 ? "" : "s");
		fputs("  Look for a failing or overloaded disk.\n", out);
	}
	return expired;
}

static void describe(const struct mount *mount, const struct sample *sample)
{
	u64 kb = read_number("%s", mount->read_ahead_kb);

	fprintf(out, "applies, in the %s mode.\n", sample->mode);
	if (!stat_is(sample, "alignment", "active") && !stat_is(sample, "alignment", "no-strip"))
		fprintf(out, "  Windows may not be aligned to strips: %s.\n",
			meaning_of_state(stat_word(sample, "alignment")));
	if (stat_is(sample, "pace", "scheduler"))
		fprintf(out, "  Windows are not paced: BFQ or an I/O controller does that.\n");
	if (kb < DEFAULT_READ_AHEAD_KB) {
		fprintf(out, "  A read_ahead_kb of %llu limits the windows. To lift that:\n", kb);
		advise_default_size(mount);
	}
}

static enum check_status check_mount(const struct mount *mount, bool *expired)
{
	static const char no[] = "does not apply.\n  Reason: ";
	const struct names *devices = &mount->devices;
	struct sample sample;

	fprintf(out, "%s (%s on", as_line(mount->point), as_line(mount->type));
	for (size_t i = 0; i < devices->count; i++)
		fprintf(out, " %s", devices->name[i]);
	fputs("): ", out);

	if (!kernel_has_feature(devices->name[0])) {
		fprintf(out, "%sthis kernel has no striping-aware readahead. Boot one with\n", no);
		fputs("    CONFIG_STRIPING_AWARE_READAHEAD=y\n", out);
		return CHECK_CRITICAL;
	}
	if (feature_disabled()) {
		fprintf(out, "%sstriping_ra.enabled is off. To turn it on:\n", no);
		fputs("    echo Y >" ENABLED "\n", out);
		return CHECK_CRITICAL;
	}

	take_sample(&sample, devices->name[0]);
	if (type_in_the_way(mount, no) || size_in_the_way(mount, no))
		return CHECK_WARNING;
	/* One member that was turned off explains why the others are. */
	for (size_t i = 0; i < devices->count; i++) {
		char culprit[NAME_SIZE];

		if (find_written_off(culprit, devices->name[i]) &&
		    device_in_the_way(mount, devices->name[i], no))
			return CHECK_WARNING;
	}
	for (size_t i = 0; i < devices->count; i++)
		if (device_in_the_way(mount, devices->name[i], no))
			return CHECK_WARNING;
	describe(mount, &sample);
	for (size_t i = 0; i < devices->count; i++)
		*expired |= describe_pacing(devices->name[i]);
	return CHECK_OK;
}

/* Images and optical discs, which nobody tunes. */
static bool is_image(const struct mount *mount)
{
	return !strcmp(mount->type, "squashfs") || !strcmp(mount->type, "erofs") ||
	       !strcmp(mount->type, "iso9660") || !strcmp(mount->type, "udf");
}

static bool lies_on(const char *device, const struct names *devices)
{
	bool found = has_name(devices, device);
	struct names below = {};

	add_below(&below, device);
	for (size_t i = 0; i < below.count && !found; i++)
		found = lies_on(below.name[i], devices);
	free_names(&below);
	return found;
}

static void choose(bool *chosen, const char *name_or_path)
{
	const struct mounts *all = mounts();
	struct names devices = {};
	const struct mount *named = look_up(&devices, name_or_path);
	bool any = named;

	if (named)
		chosen[named - all->mount] = true;
	for (size_t i = 0; i < all->count && !named; i++)
		for (size_t j = 0; j < all->mount[i].devices.count; j++)
			if (lies_on(all->mount[i].devices.name[j], &devices)) {
				chosen[i] = true;
				any = true;
			}
	if (!any)
		errx(failure, "%s: no file system on it is mounted", name_or_path);
	free_names(&devices);
}

static void choose_rotating(bool *chosen)
{
	const struct mounts *all = mounts();

	for (size_t i = 0; i < all->count; i++)
		for (size_t j = 0; j < all->mount[i].devices.count; j++)
			chosen[i] |= !is_image(&all->mount[i]) &&
				     on_rotating_disks(all->mount[i].devices.name[j]);
}

/* The first line sums up, because that is the one that monitoring systems show. */
int check(char **names_or_paths)
{
	static const char *const status_names[] = { "OK", "WARNING", "CRITICAL" };
	const struct mounts *all = mounts();
	bool *chosen = calloc(all->count + 1, sizeof(*chosen));
	enum check_status worst = CHECK_OK;
	size_t size, total = 0, good = 0;
	bool expired = false;
	char *details;

	out = open_memstream(&details, &size);
	if (!chosen || !out)
		err(failure, NULL);
	if (!*names_or_paths)
		choose_rotating(chosen);
	while (*names_or_paths)
		choose(chosen, *names_or_paths++);

	for (size_t i = 0; i < all->count; i++) {
		enum check_status status;

		if (!chosen[i])
			continue;
		for (size_t j = i + 1; j < all->count; j++)
			chosen[j] &= all->mount[j].dev != all->mount[i].dev;
		status = check_mount(&all->mount[i], &expired);
		worst = status > worst ? status : worst;
		good += status == CHECK_OK;
		total++;
	}
	fclose(out);
	if (expired && worst == CHECK_OK)
		worst = CHECK_WARNING;

	if (total)
		printf("%s: striping-aware readahead applies to %zu of %zu file system%s%s\n%s",
		       status_names[worst], good, total, total == 1 ? "" : "s",
		       expired ? ", but a disk has held windows for too long" : "", details);
	else
		puts("OK: no file system is mounted from rotating disks");
	free(details);
	free(chosen);
	return worst;
}
