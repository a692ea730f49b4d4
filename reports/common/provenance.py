"""What every report ends with: the input, the settings and the versions that made it."""

from dataclasses import replace

from hedgeway.reports.common.input_summary import understood_section
from hedgeway.reports.render.page import Column, Page, Record, Section, Table, shown
from hedgeway.saa.messages import Message, of_severity, uncoded


def with_provenance(page: Page, record: Record) -> Page:
    source = record.get("input")
    messages = [Message.from_dict(each) for each in record.get("messages", ())]
    if "messages" not in record:  # TRANSITION
        doubts = record.get("warnings", [])
        messages = [uncoded(each, "warning") for each in doubts]
        messages += [uncoded(each, "note") for each in record.get("notes", []) if each not in doubts]
    facts = {
        **({"Input": source["name"], "Input SHA-256": source["sha256"]} if source else {}),
        **{
            f"{title}{label}": record[key][part]
            for key, title in (("plan_file", "Plan"), ("orders_file", "Orders"))
            if key in record
            for part, label in (("name", ""), ("sha256", " SHA-256"))
        },
        **({"Seed": record["seed"]} if "seed" in record else {}),
        "Finished": record["finished"],
        "Seconds": f"{record['seconds']:.1f}",
        **{f"Setting {name}": value for name, value in record.get("settings", {}).items() if value is not None},
        **{
            f"Option {name}": value
            for name, value in record.get("options", {}).items()
            if value is not None and name != "seed"
        },
        **{f"Version of {name}": version for name, version in record["versions"].items()},
    }
    rows = [{"fact": fact, "value": shown(value, "text")} for fact, value in facts.items()]
    table = Table([Column("fact", "Item", "text"), Column("value", "Value", "text")], rows, "Run")
    read = [understood_section(record["understood"])] if "understood" in record else []
    return replace(
        page,
        title=f"{page.title} · {source['name']}" if source else page.title,
        sections=[*page.sections, *read, Section("About this run", [table])],
        notes=[*(uncoded(each, "note") for each in page.notes), *of_severity(messages, "note")],
        warnings=of_severity(messages, "warning"),
    )
