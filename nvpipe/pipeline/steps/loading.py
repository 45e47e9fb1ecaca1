"""The load step: files into the database, all or nothing."""

import logging
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from nvpipe.errors import InputError, TransientError
from nvpipe.inputs import queries
from nvpipe.inputs.archives import is_archive, unpacked
from nvpipe.inputs.frames import NAMES, PLANS, REJECTED, EmptyFileError, Reading, Rows, SalesFile
from nvpipe.inputs.kinds import KINDS
from nvpipe.inputs.lists.availability import read_availability
from nvpipe.inputs.lists.calendar import read_calendar
from nvpipe.inputs.lists.counts import read_counts
from nvpipe.inputs.lists.deliveries import read_deliveries
from nvpipe.inputs.lists.keyed import read_declared
from nvpipe.inputs.lists.order_limits import read_limits
from nvpipe.inputs.lists.overrides import read_overrides
from nvpipe.inputs.lists.products import read_products
from nvpipe.inputs.lists.recipes import read_recipes
from nvpipe.inputs.log import counted
from nvpipe.inputs.paths import expand
from nvpipe.inputs.sales import read_sales
from nvpipe.inputs.sources import NoRowsError, Source, path_of
from nvpipe.pipeline.sources import list_checks, moves, querying, recipe_checks, unit_checks
from nvpipe.pipeline.sources.known import KnownProducts
from nvpipe.pipeline.sources.members import Members
from nvpipe.pipeline.sources.versions import FileStat, content_hashes, digest_of, read_appended
from nvpipe.pipeline.steps import markdowns
from nvpipe.pipeline.steps.stock import settle_period
from nvpipe.report.summary import Loaded, LoadedFile
from nvpipe.report.text import span
from nvpipe.report.wording import some_of
from nvpipe.settings import ReadOptions, Settings
from nvpipe.store import names, overrides, reference, runs, sales, sellouts, shelf, sources, units
from nvpipe.store.block_reader import BlockReader
from nvpipe.store.book import entering
from nvpipe.store.database import Database
from nvpipe.store.sources import Version, is_forgotten, latest_version

log = logging.getLogger(__name__)

_STAMPS = pl.Schema(
    {
        "file": pl.String,
        "stamp": pl.String,
        "size": pl.Int64,
        "digest": pl.String,
        "source_id": pl.Int32,
    }
)


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    again: bool = False
    """Read unchanged files anew, and let queries fetch every day."""
    dry_run: bool = False
    server: querying.Server = field(default_factory=querying.Server)
    gathered: Collection[Path] = ()
    """The files that only a folder or a pattern stands for. Forgotten ones are skipped."""


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        log.warning("%s", warning)


def _state(seen: FileStat | None) -> tuple[int, int] | None:
    return None if seen is None else (seen.size, seen.modified)


def _sold(reading: SalesFile) -> pl.DataFrame:
    """One row per sku, the most sold first."""
    day = pl.col("date")
    totals = {"first": day.min(), "last": day.max(), "units": pl.col("units").sum()}
    each = reading.days.lazy().group_by("series").agg(**totals).collect()
    sold = each.group_by(reading.series["sku"].gather(each["series"])).agg(
        pl.col("first").min(), pl.col("last").max(), pl.col("units").sum()
    )
    called = NAMES.to_frame() if reading.names is None else reading.names
    sold = sold.join(called, on="sku", how="left")
    return sold.select("sku", "name", "first", "last", "units").sort(-pl.col("units"), "sku")


class _Load:
    def __init__(
        self,
        database: Database,
        run_id: int,
        options: ReadOptions,
        load_options: LoadOptions,
        known: KnownProducts,
    ) -> None:
        self.known = known
        self.database = database
        self.run_id = run_id
        self.options = options
        self.load_options = load_options
        self.result = Loaded()
        self.since: date | None = None
        self.touched = pl.DataFrame(schema={"series_id": pl.Int32})
        self.timed = False
        self.could_infer = False
        self.stamps = {} if load_options.again else sources.stamps(database.sql)
        self.far_off = {} if load_options.again else list_checks.far_off_dates(database.sql)
        self.seen: list[tuple[str, str | None, int, str, int]] = []
        self.measures = partial(units.measures, database.sql)
        self.unconverted = units.unconverted(database.sql)
        self.skus_before = recipe_checks.skus(database.sql)
        self.again: dict[Path, str] = {}
        """The files to read although they are unchanged, each with its kind."""

    def take(self, source: Path | pl.DataFrame, kind: str) -> None:
        if not isinstance(source, Path):
            self._read_and_save(source, kind, "", self.options)
            return
        path = source.resolve()
        before = FileStat.of(path)
        stamp = before.stamp(self.options) if before else None
        stamped, size = self.stamps.get(str(path), (None, 0)) if kind == "sales" else (None, 0)
        if stamp and stamp == stamped and path not in self.again:
            self.result.unchanged += 1
            return
        try:
            digest = self._take_file(source, kind, size)
        finally:
            # Half a file is either refused or, worse, accepted.
            if _state(FileStat.of(path)) != _state(before):
                raise TransientError(f"{path} is still being written. Try again when it is whole.")
        stored = latest_version(self.database.sql, str(path), kind) if kind == "sales" else None
        if before and stored and stored.digest == digest:
            self.seen.append((str(path), stamp, before.size, digest, stored.source_id))

    def _take_file(self, source: Path, kind: str, earlier_size: int) -> str:
        """Returns its digest."""
        path, sql = source.resolve(), self.database.sql
        start, content = content_hashes(source, earlier_size)
        digest = digest_of(content, self.options)
        is_anew = self.again.pop(path, None) or self.load_options.again
        stored = None if is_anew else latest_version(sql, str(path), kind)
        if stored and stored.digest == digest:
            self.result.unchanged += 1
        elif path in self.load_options.gathered and is_forgotten(
            sql, str(path), [digest, content.hexdigest()]
        ):
            self.result.forgotten += 1
        elif queries.is_query(path):
            self._take_query(path, kind, stored)
        elif is_archive(path):
            self._take_zip(path, kind, digest)
        elif (
            stored
            and earlier_size
            and stored.digest == digest_of(start, self.options)
            and (added := read_appended(sql, path, earlier_size, stored, self.options))
        ):
            self._save_sales(added, str(path), digest, is_appended=True)
            self._tell(path.name, kind, len(added.days), added)
        else:
            self._read_and_save(source, kind, digest, self.options)
        return digest

    def _take_zip(self, path: Path, kind: str, digest: str) -> None:
        members = Members(self.database, path, kind)
        for packed, options in unpacked(path, KINDS[kind], self.options):
            members.meet(packed.path)
            reading = self._read_and_save(packed, kind, digest, options)
        if isinstance(reading, Rows):
            members.withdraw_rows(reading.rows)
        elif saved := members.withdraw_sales(self.run_id):
            self._count(saved, path.name)

    def _take_query(self, path: Path, kind: str, stored: Version | None) -> None:
        fetched = querying.fetch(path, kind, stored, self.load_options.server, self.options)
        since = fetched.since
        try:
            self._read_and_save(fetched.content, kind, fetched.digest, self.options, since)
        except EmptyFileError:
            if since in (None, querying.EVER):
                raise
            log.warning("%s has no rows from %s on. What is stored stays.", path.name, since)

    def _read_and_save(
        self,
        source: Source,
        kind: str,
        digest: str,
        options: ReadOptions,
        since: date | None = None,
    ) -> Reading:
        """`since` is the day from which a query was asked for rows."""
        path = path_of(source)
        file = kind if path is None else str(path.resolve() if path is source else path)
        options = self.known.beside(options, kind)
        reading: Reading
        products = None
        if kind == "sales":
            reading = read_sales(source, options, self.measures)
            if since:
                reading = reading.from_day(since)
            if not (rows := len(reading.days)):
                raise EmptyFileError(f"{file} has no recent rows.")
            if self.load_options.dry_run or not (
                path is None or sales.count_files(self.database.sql)
            ):
                products = _sold(reading)
            self._save_sales(reading, file, digest, is_recent_part=since is not None)
        else:
            reading = self._read_rows(source, kind, options)
            reading = reading.from_day(since) if since else reading
            rows = len(reading.rows)
            if kind == "products" and self.load_options.dry_run:
                products = reading.rows.select("sku", "name", "price", "cost", "fractile")
            self.database.apply(
                reference.save_rows,
                table=kind,
                file=file,
                digest=digest,
                run_id=self.run_id,
                rows=reading.rows,
                rejected=reading.rejected,
                since=since,
                is_order_sheet=reading.is_order_sheet,
            )
        self._tell(Path(file).name, kind, rows, reading, products)
        return reading

    def _tell(
        self,
        name: str,
        kind: str,
        rows: int,
        reading: Reading,
        products: pl.DataFrame | None = None,
    ) -> None:
        self.result.files.append(
            LoadedFile(name, kind, rows, reading.rejected, reading.notes, products)
        )
        for warning in reading.warnings:
            if self.load_options.dry_run:
                warning = warning.removesuffix(" The table rejected_rows lists them.")
            log.warning("%s", warning if warning.startswith(name) else f"{name}: {warning}")

    def _read_rows(self, source: Source, kind: str, options: ReadOptions) -> Rows:
        orders_of = partial(overrides.orders_of_runs, self.database.sql)
        measures = self.measures
        readers: dict[str, Callable[[Source, ReadOptions], Rows]] = {
            "products": partial(read_products, measures=measures),
            "calendar": read_calendar,
            "recipes": read_recipes,
            "deliveries": partial(read_deliveries, measures=measures),
            "counts": partial(read_counts, measures=measures),
            "availability": read_availability,
            "limits": partial(read_limits, measures=measures),
            "overrides": partial(read_overrides, orders_of=orders_of, measures=measures),
        }
        try:
            return readers.get(kind, partial(read_declared, kind, measures=measures))(
                source, options
            )
        except NoRowsError:
            return Rows(
                rows=PLANS[kind].to_frame(), rejected=REJECTED.to_frame(), notes=[], warnings=[]
            )

    def _save_sales(
        self,
        reading: SalesFile,
        file: str,
        digest: str,
        *,
        is_recent_part: bool = False,
        is_appended: bool = False,
    ) -> None:
        starts = self.options.day_starts_at
        timed = reading.lines is not None and bool(reading.lines["second"].is_not_null().any())
        self.timed |= timed
        self.could_infer |= timed and bool((reading.days["sold_out_source"] == "none").all())
        saved = self.database.apply(
            sales.save_sales,
            file=file,
            digest=digest,
            run_id=self.run_id,
            series=reading.series,
            days=reading.days,
            lines=reading.lines,
            entries=reading.entries,
            marked_down=reading.marked_down,
            names=reading.names,
            units=reading.units,
            is_recent_part=is_recent_part,
            is_appended=is_appended,
            unknown=reading.unknown,
            rejected=reading.rejected,
            day_start=3600 * starts.hour + 60 * starts.minute + starts.second,
            infer_sellouts=timed and self.options.infer_sellouts,
        )
        self._count(saved, Path(file).name)
        self.result.sold_out += int(reading.days["sold_out"].sum())
        if saved.changed or self.load_options.dry_run:
            for other, rows, first, last in sales.overridden_files(self.database.sql, file):
                days = (
                    f"{counted(rows, 'row')} of {Path(other).name}, {span(str(first), str(last))}"
                )
                reading.notes.append(f"Takes the place of {days}.")

    def _count(self, saved: sales.Saved, name: str) -> None:
        self.since = min(saved.since, self.since or saved.since)
        self.touched = pl.concat([self.touched, saved.touched]).unique()
        self.result.added += saved.added
        self.result.changed += saved.changed
        self.result.removed += saved.removed
        if saved.removed:
            gone = counted(saved.removed, "row")
            log.warning("%s no longer has %s that it had before; removed.", name, gone)

    def _place(self, source: Path | pl.DataFrame) -> float:
        """Files that are read again keep their order, since the one loaded last wins."""
        if not (self.load_options.again and isinstance(source, Path)):
            return math.inf
        stored = latest_version(self.database.sql, str(source.resolve()), "sales")
        return stored.source_id if stored else math.inf

    def take_products(self, source: Path | pl.DataFrame, *, again: bool = False) -> None:
        """New units and packs may convert rejected rows, so their files are read again."""
        sql = self.database.sql
        if again:
            self.result.files = [each for each in self.result.files if each.kind != "products"]
            self.again |= {source.resolve(): "products"} if isinstance(source, Path) else {}
        before = self.measures() if units.files_with_rejects(sql) else None
        self.take(source, "products")
        self._settle_units()
        now = before and self.measures()
        if before and now and (before.units, before.packs) != (now.units, now.packs):
            self.again, others = unit_checks.to_read_again(sql, self.options)
            if others:
                log.warning(
                    "Rows that were rejected for their unit may now be readable. Load these with "
                    "--again: %s.",
                    some_of([path.name for path in others]),
                )

    def _settle_units(self) -> None:
        if self.result.files and units.are_used(self.database.sql):
            settled = self.database.apply(units.settle_units, run_id=self.run_id)
            _warn(unit_checks.about_changes(settled))

    def take_sales(self, files: Sequence[Path | pl.DataFrame]) -> None:
        empty, given = 0, {each.resolve() for each in files if isinstance(each, Path)}
        earlier = [path for path, kind in self.again.items() if kind == "sales"]
        files = [*(path for path in earlier if path not in given), *files]
        for source in sorted(files, key=self._place):
            try:
                self.take(source, "sales")
            except EmptyFileError as error:
                empty += 1
                if empty == len(files):
                    raise
                log.warning("%s Passed over.", error)
        if self.seen:
            rows = pl.DataFrame(self.seen, _STAMPS, orient="row")
            self.database.apply(sources.save_stamps, rows=rows)
        if self.since:
            self.database.apply(sales.refresh_trading_days, since=self.since)
            self._find_sell_outs(self.since)

    def take_others(self, others: Mapping[str, Path | pl.DataFrame]) -> None:
        """A list is compared with its stored rows, so those get the products' names first."""
        self.database.apply(names.match_names)
        self._settle_units()
        # Other lists may name the ingredients, and count them in their units.
        if "recipes" in others:
            self.take(others["recipes"], "recipes")
        if self.result.files:
            kinds = {each.kind for each in self.result.files}
            _warn(recipe_checks.settle(self.database, kinds, self.skus_before))
        given = {each.resolve() for each in others.values() if isinstance(each, Path)}
        earlier = [(kind, path) for path, kind in self.again.items() if path not in given]
        for kind, source in [*earlier, *others.items()]:
            if kind not in ("products", "recipes"):
                self.take(source, kind)

    def _find_sell_outs(self, since: date) -> None:
        inferred = self.database.apply(
            sellouts.refresh_sell_outs, since=since, touched=self.touched
        )
        if not self.options.infer_sellouts:
            self.result.could_infer = self.could_infer
        elif self.timed:
            self.result.inferred = inferred
        elif not BlockReader(self.database.sql).knows_sell_outs():
            log.warning(
                "--infer-sellouts needs till lines with a time of day, and these sales have none."
            )

    def finish(self) -> Loaded:
        database, result = self.database, self.result
        result.files.sort(key=lambda file: file.kind != "sales")
        if result.files:
            _warn(unit_checks.about_unconverted(database.sql, self.unconverted))
            database.apply(reference.date_stock_on_hand)
            _warn(list_checks.about_names(database.sql))
            _warn(list_checks.about_dates(database.sql, self.far_off))
        if any(each.kind in ("products", "calendar") for each in result.files):
            _warn(list_checks.about_labels(database.sql))
        # Within one file, its reader has already said so.
        several = result.rows and sales.count_files(database.sql) > 1
        if several and (twins := sales.case_twins(database.sql)):
            alike = [" and ".join(skus) for skus in twins]
            log.warning("These skus differ only by case, and stay apart: %s.", some_of(alike))
        database.apply(
            runs.count_load,
            run_id=self.run_id,
            files=len(result.files),
            rows=result.rows,
            rejected=sum(len(file.rejected) for file in result.files),
            changed=result.changed + result.removed,
        )
        return result


def find_sales(settings: Settings) -> list[Path]:
    """The sales files, without the other inputs and the orders that merely share their folder."""
    named = {Path(pattern).resolve() for pattern in settings.sales}
    skip = {
        path.resolve() for path in (*settings.files.values(), settings.out, settings.plan) if path
    } - named
    out_dir = settings.out_dir and settings.out_dir.resolve()
    out = settings.out and settings.out.resolve()

    def is_orders(path: Path) -> bool:
        if out and path.parent == out.parent and path.name.startswith(f"{out.stem}.edited-"):
            return True
        return path.parent == out_dir and path.match("orders-????-??-??.*")

    return [path for path in expand(settings.sales) if path not in skip and not is_orders(path)]


def load(
    database: Database,
    run_id: int,
    options: ReadOptions,
    sales_sources: Sequence[Path | pl.DataFrame],
    others: Mapping[str, Path | pl.DataFrame],
    load_options: LoadOptions | None = None,
) -> Loaded:
    """`others` are the other input files, by the name of their setting."""
    period = options.period or shelf.stored_period(database.sql)
    reading = replace(options, period=period)
    given = [*(("sales", source) for source in sales_sources), *others.items()]
    named = {source.resolve(): kind for kind, source in given if isinstance(source, Path)}
    with database.transaction():
        new = moves.follow(database, named, reading)
        known = KnownProducts(database.sql)
        step = _Load(database, run_id, reading, load_options or LoadOptions(), known)
        # The products give the units of the sales, but a fault in the sales is the first to tell.
        products, is_taken = others.get("products"), False
        if products is not None:
            with suppress(InputError):
                step.take_products(products)
                is_taken = True
        step.take_sales(sales_sources)
        settle_period(database, options.period)
        if products is not None and (not is_taken or known.may_be_misread()):
            step.take_products(products, again=is_taken)
        step.take_others(others)
        markdowns.after_load(database, step.since)
        database.apply(entering.update_book, run_id=run_id)
        moves.note_places(database, named)
        _warn(moves.about_leftovers(database, new))
        return step.finish()
