"""plan.xlsx: a fleet's timetable, its districts, and those whom it does not reach, ready to print."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from reports.common.clock import Clock
from reports.run.announcement import by_district, open_places
from reports.run.files.tables import not_called
from reports.run.handouts.bulletin import district_ranks, in_order, one_line, shortened
from reports.run.handouts.typeset import ems
from reports.run.itinerary import Itinerary

Rows = Iterator[dict[str, object]]
MOST_WIDTH = 60
_DATES = {"ja": '[$-411]m"月"d"日("aaa")"', "en": "[$-809]ddd d mmm"}
_BORDER = Border(*[Side("thin")] * 4)
_MADE = datetime(1980, 1, 1)
"""The same plan gives the same bytes."""


def workbook(itinerary: Itinerary, title: str) -> bytes:
    messages, book = itinerary.clock.messages, Workbook()
    book.remove(book.active)
    timed = bool(itinerary.fleet.plan.rules.notice)
    stop = ["day", "vehicle", "place", "arrive", "opens", "closes", "people", "charges", "districts"]
    call = [
        "district",
        "place",
        "day",
        *(("opens", "closes") if timed else ("first_call", "last_call")),
        "people",
    ]
    for name, columns, rows in (
        ("timetable", stop, _stops(itinerary)),
        ("by_district", call, _calls(itinerary)),
        ("out_of_reach", ["district", "reason", "people"], _uncalled(itinerary)),
    ):
        heads = [messages(f"book.{column}") for column in columns]
        cells = [[row[column] for column in columns] for row in rows]
        add_sheet(book, messages(f"book.{name}"), title, heads, cells, messages.language)
    return _saved(book)


def add_sheet(
    book: Workbook,
    name: str,
    title: str,
    heads: Sequence[str],
    rows: Sequence[Sequence[object]],
    language: str,
) -> None:
    sheet, widths = book.create_sheet(name), [8.0] * len(heads)
    formats = {date: _DATES[language], time: "h:mm", timedelta: "[h]:mm", int: "#,##0"}
    aligned = Alignment(vertical="center", wrap_text=True)
    for row, values in enumerate([heads, *rows], 1):
        for column, value in enumerate(values):
            cell = sheet.cell(row, column + 1, one_line(value) if isinstance(value, str) else value)
            cell.border, cell.alignment = _BORDER, aligned
            if isinstance(value, str):
                # Neither a formula nor an error code, even after someone edits the cell.
                cell.data_type, cell.quotePrefix = "s", True
            cell.number_format = formats.get(type(value), "General")
            wide = 2 * ems(value) + 4 if isinstance(value, str) else 15 * isinstance(value, date)
            widths[column] = min(MOST_WIDTH, max(widths[column], wide))
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = round(width)
        sheet.cell(1, column).font, sheet.cell(1, column).fill = (
            Font(name="Calibri", size=11, bold=True),
            PatternFill("solid", fgColor="E6E6E6"),
        )
    sheet.freeze_panes, sheet.print_title_rows, sheet.auto_filter.ref = "A2", "1:1", sheet.dimensions
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if sum(widths) > 100 else "portrait"
    # In a page's header, & begins a code.
    sheet.oddHeader.left.text, sheet.oddHeader.right.text = one_line(title)[:100].replace("&", "&&"), "&A"
    sheet.oddFooter.center.text = "&P / &N"


def _when(clock: Clock, first: float, **moments: float) -> dict[str, object]:
    """The day of `first`, and the moments as times. One on a later day reads as 24:00 or more."""
    day = clock.day(first)
    found: dict[str, object] = {"day": clock.date_of(day) or clock.day_name(day)}
    for name, minutes in moments.items():
        at = time.fromisoformat(clock.time(minutes))
        later = clock.day(minutes) - day
        found[name] = timedelta(later, hours=at.hour, minutes=at.minute) if later > 0 else at
    return found


def _stops(itinerary: Itinerary) -> Rows:
    clock, town, tours = itinerary.clock, itinerary.atlas.town, itinerary.fleet.plan.tours
    order = sorted(itinerary.every_visit, key=lambda each: (clock.day(each.stop.opens_minutes), each.vehicle))
    for visit in order:
        stop = visit.stop
        times = {"arrive": stop.arrive_minutes, "opens": stop.opens_minutes, "closes": stop.leave_minutes}
        yield _when(clock, stop.opens_minutes, **times) | {
            "vehicle": itinerary.name(visit.vehicle),
            "place": visit.place.title,
            "people": int(stop.callers.count),
            "charges": int(stop.batches * tours[visit.vehicle - 1].vehicle.slots),
            "districts": clock.messages("report.comma").join(
                shortened(in_order(by_district(town, [stop.callers])))
            ),
        }


def _calls(itinerary: Itinerary) -> Rows:
    town, clock = itinerary.atlas.town, itinerary.clock
    timed = itinerary.fleet.plan.rules.notice
    calls = list(_turns(itinerary) if timed else _tickets(itinerary))
    rank = district_ranks(town)
    for district, first, last, place, people in sorted(calls, key=lambda call: (rank[call[0]], *call[1:])):
        yield _when(clock, first, opens=first, closes=last, first_call=first, last_call=last) | {
            "district": district or clock.messages("reach.no_district"),
            "place": place,
            "people": people,
        }


def _turns(itinerary: Itinerary) -> Iterator[tuple[str, float, float, str, int]]:
    for round_ in range(1, itinerary.rounds + 1):
        for each in open_places(itinerary, round_):
            for turn in each.turns:
                for district, people in turn.districts.items():
                    yield district, turn.opens_minutes, turn.closes_minutes, each.place.title, people


def _tickets(itinerary: Itinerary) -> Iterator[tuple[str, float, float, str, int]]:
    tickets = itinerary.fleet.simulated.inputs.tickets
    places = {visit.number: visit.place.title for visit in itinerary.every_visit}
    districts = np.asarray(itinerary.atlas.town.homes.district)[tickets.home]
    calls = pd.Series(tickets.call_minutes).groupby([districts, tickets.stop]).agg(["min", "max", "size"])
    for (district, stop), first, last, people in calls.itertuples():
        yield district, first, last, places[stop], int(people)


def _uncalled(itinerary: Itinerary) -> Rows:
    messages, homes = itinerary.clock.messages, not_called(itinerary.atlas.town, itinerary.fleet)
    totals = homes.groupby(["district", "reason"]).people.sum().sort_values(ascending=False, kind="stable")
    for (district, reason), people in totals.items():
        yield {
            "district": district or messages("reach.no_district"),
            "reason": messages(f"reason.{reason}"),
            "people": int(people),
        }


def _saved(book: Workbook) -> bytes:
    book.properties.creator, book.properties.created, book.properties.modified = "dengensha", _MADE, _MADE
    dated, undated = BytesIO(), BytesIO()
    ExcelWriter(book, ZipFile(dated, "w")).save()
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return undated.getvalue()
