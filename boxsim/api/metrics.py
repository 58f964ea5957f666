"""Metrics for Prometheus."""

from fastapi import APIRouter, Request, Response

router = APIRouter(tags=["metrics"])


@router.get("/metrics", response_class=Response)
async def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(await request.app.state.metrics.scrape(), media_type="text/plain; version=0.0.4; charset=utf-8")
